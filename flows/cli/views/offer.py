"""What `lsmodel offer` prints for a person."""

from typing import TYPE_CHECKING

from flows.cli.terminal import money, percent, show_blocks, show_warnings, table
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.offer import BidSummary, CaseSummary, OfferWithWaiting

_SWEPT_AS = {"hurdle": lambda rate: percent(rate, 2), "wealth": money}


def show_case(result: "CaseSummary") -> None:
    assumed, life_table = result["assumptions"], result["life_table"]
    waiting = {
        "Offer if she may also sell later": result["waiting"],
        "  with an uncertain trend": result["waiting_under_trend"],
    }
    table(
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
    for name, rows in result["sweeps"].items():
        _show_sweep(name, rows)
    say(f"\nThe life table is {life_table['source']}: ages {life_table['first_age']} to {life_table['last_age']}.")
    if result["wealth_assumed"]:
        say("The offer depends on the holder's wealth, since one who can well afford the premiums sells only if she is")
        say("healthy. No wealth was given, so read the table by wealth as a range, or give --wealth.")
    if not result["trade"]:
        say(f"There is no trade, since {result['reason']}.")
    if not result["affordable"]:
        reserve = money(result["premium_reserve"])
        say(f"The holder cannot afford every premium ({reserve} today), so she sells whatever her health.")
        say("The offer if she may also sell later is then the better guide.")
    if result["plot"]:
        say(f"The chart is in {result['plot']}.")
    show_warnings(result["warnings"], len(result["warnings"]))


def show_bids(summary: "BidSummary") -> None:
    from tasks.presentation.views import offer

    show_blocks(offer.offers(summary))
    show_warnings(summary.get("warnings", ()), summary.get("warning_count", 0))
    say(f"\nThe bid sheet is in {summary['bid_sheet']}.")


def _show_sweep(name: str, rows: list[dict[str, float]]) -> None:
    label, written = name.replace("_", " "), _SWEPT_AS.get(name, "{:g}".format)
    table(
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
