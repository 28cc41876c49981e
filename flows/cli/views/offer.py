"""What `lsmodel offer` prints for a person."""

from typing import TYPE_CHECKING

from flows.cli.screen import Screen, count_of, pick
from flows.cli.terminal import money, percent, table

if TYPE_CHECKING:
    from storage.results.offer import BidSummary, CaseSummary, OfferWithWaiting
    from tasks.presentation.blocks import Block

_SWEPT_AS = {"hurdle": lambda rate: percent(rate, 2), "wealth": money}


def case_screen(result: "CaseSummary") -> Screen:
    assumed, life_table = result["assumptions"], result["life_table"]
    waiting = {
        "Offer if she may also sell later": result["waiting"],
        "  with an uncertain trend": result["waiting_under_trend"],
    }
    figures = table(
        f"One case at a hurdle of {percent(assumed['hurdle'], 2)}",
        None,
        [
            ("Fair price", money(result["fair_price"])),
            ("  share who accept it", percent(result["acceptance_at_fair_price"])),
            ("  return that it really earns", percent(result["return_at_fair_price"], 2)),
            ("Offer", _offer(result)),
            ("  discount", percent(result["discount"])),
            ("  share who accept it", percent(result["acceptance"])),
            ("  equivalent rate", percent(result["equivalent_rate"], 2)),
            *((label, _offer(found)) for label, found in waiting.items() if found),
            ("Holder's wealth, assumed" if result["wealth_assumed"] else "Holder's wealth", money(assumed["wealth"])),
            ("Least price that she takes, if her health is the table's", money(result["reservation_price"])),
            ("Mean frailty", f"{result['mean_frailty']:.3f}"),
        ],
    )
    fair = f"The fair price, which ignores who would accept it, is {money(result['fair_price'])}."
    if result["trade"]:
        answer = [f"Offer at most {money(result['offer_price'])} to earn {percent(assumed['hurdle'], 2)}. {fair}"]
    else:
        answer = [f"There is no trade, since {result['reason']}. {fair}"]
    if result["wealth_assumed"]:
        answer.append(
            "The offer depends on the holder's wealth, since a holder who can easily afford the premiums sells only if "
            "she is healthy. No wealth was given, so read the table by wealth as a range, or give --wealth."
        )
    if not result["affordable"]:
        answer.append(
            f"The holder cannot afford every premium ({money(result['premium_reserve'])} today), so she sells whatever "
            "her health. The offer if she may also sell later is then the better guide."
        )
    sweeps = [_sweep(name, rows) for name, rows in result["sweeps"].items()]
    source = f"The life table is {life_table['source']}: ages {life_table['first_age']} to {life_table['last_age']}."
    return Screen(
        answer=answer,
        details=[figures, *sweeps, source],
        support=[*sweeps, figures, source],
        warnings=result["warnings"],
        where=[f"The chart is in {result['plot']}."] if result["plot"] else [],
    )


def bids_screen(summary: "BidSummary") -> Screen:
    from tasks.presentation.views import offer

    blocks, warnings = list(offer.offers(summary)), summary.get("warnings", ())
    hurdle, policies = percent(summary["assumptions"]["hurdle"], 2), count_of(summary["policies"], "policy", "policies")
    answer = [f"Of {policies}, none has an offer that earns {hurdle}."]
    if summary["offers"]:
        answer = [
            f"To earn {hurdle}, offer {money(summary['offer_price'])} in all for {summary['offers']:,} of the "
            f"{policies} on the tape. Their fair price is {money(summary['fair_price'])}.",
            f"Sellers who know their health would accept about {summary['expected_purchases']:,.1f} of the offers, "
            f"for an outlay of {money(summary['expected_outlay'])}.",
        ]
    if count := summary["wealth_assumed"]:
        answer.append(f"Offers depend on each holder's wealth, which is assumed for {count:,} of the policies.")
    return Screen(
        answer=answer,
        details=blocks,
        support=[*pick(blocks, "Offers, by"), *pick(blocks, "Policies"), *pick(blocks, "Why", "reason", "policies")],
        warnings=warnings,
        unlisted=summary.get("warning_count", 0) - len(warnings),
        where=[f"The bid sheet is in {summary['bid_sheet']}."],
    )


def _sweep(name: str, rows: list[dict[str, float]]) -> "Block":
    label, written = name.replace("_", " "), _SWEPT_AS.get(name, "{:g}".format)
    return table(
        f"By {label}",
        (label.capitalize(), "Fair price", "Offer", "Accept", "Equivalent rate", "Return at the fair price"),
        [
            (
                written(row[name]),
                money(row["fair_price"]),
                _offer(row),
                percent(row["acceptance"]),
                *(percent(row[key], 2) for key in ("equivalent_rate", "return_at_fair_price")),
            )
            for row in rows
        ],
        left=0,
    )


def _offer(found: "CaseSummary | OfferWithWaiting | dict[str, float]") -> str:
    return money(found["offer_price"]) if found["trade"] else "no trade"
