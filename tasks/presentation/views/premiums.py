"""The least premiums of universal life policies."""

from collections.abc import Iterator

from storage.results.premiums import PremiumsSummary
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import CENTS, MONEY, PERCENT, TEXT

_POLICIES_SHOWN = 20


def least_premiums(summary: PremiumsSummary) -> Iterator[Block]:
    shown = summary["first_policies"][:_POLICIES_SHOWN]
    policy = {"policy_id": ("Policy", TEXT)}
    yield Table(
        f"Least premiums from {summary['as_of']}",
        [row | {"first_premium_date": row["first_premium_date"] or "none"} for row in shown],
        policy
        | {
            "cost_of_insurance": ("First cost of insurance", CENTS),
            "first_premium_date": ("First premium", TEXT),
            "first_year_premiums": ("Premiums in a year", MONEY),
            "last_date": ("Rates end", TEXT),
        },
        private=True,
    )
    if summary["saving"] is not None:
        columns = {
            "largest_miss": ("Ledger missed by", CENTS),
            "illustrated_value": ("Illustrated premiums", MONEY),
            "saving": ("Saving", MONEY),
        }
        yield Table("Against the illustrations, in present values", shown, policy | columns, private=True)
    yield Table(
        "Premiums that rest on extrapolated rates",
        [row for row in shown if row["extrapolated_from"]],
        policy
        | {
            "extrapolated_from": ("From", TEXT),
            "extrapolated_value": ("Present value", MONEY),
            "extrapolated_share": ("Of all premiums", PERCENT),
            "extrapolated_share_of_value": ("Of the policy's value", PERCENT),
        },
        private=True,
    )
    yield Table(
        "No-lapse guarantees",
        [
            row | {"guarantee_from": row["guarantee_from"] or "never"}
            for row in shown
            if row["guarantee_saving"] is not None
        ],
        policy
        | {
            "guarantee_from": ("Funded from", TEXT),
            "guarantee_to": ("To", TEXT),
            "guarantee_saving": ("Saving on the account alone", MONEY),
        },
        private=True,
    )
    if summary["policies"] > _POLICIES_SHOWN:
        yield Remark(f"There are {summary['policies'] - _POLICIES_SHOWN:,} more policies.")
    yield Remark(" ".join(_totals(summary)))
    yield from map(Remark, summary["notes"])


def _totals(summary: PremiumsSummary) -> Iterator[str]:
    yield f"The first year's premiums are {MONEY(summary['first_year_premiums'])}."
    if "policies" in summary["files"]:
        basis = "on each life's own curve" if summary["on_own_curves"] else "if no one dies, since no LE is given"
        yield f"All the premiums are worth {MONEY(summary['premium_value'])} {basis}."
    if summary["saving"] is not None:
        yield f"They save {MONEY(summary['saving'])} on the illustrated premiums."
        if "benefits" in summary["files"]:
            yield "The saving leaves out any change that smaller premiums make to the benefits."
        yield f"The rates reproduce every ledger to within {CENTS(summary['largest_miss'])}."
