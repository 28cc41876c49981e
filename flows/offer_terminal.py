"""What `lsmodel offer` prints for a person."""

from typing import Any

from flows.terminal import money, percent, say, table

_IDS_SHOWN, _WARNINGS_SHOWN = 3, 10
_SWEPT_AS = {"hurdle": lambda rate: percent(rate, 2), "wealth": money}


def show_case(result: dict[str, Any]) -> None:
    assumed, life_table = result["assumptions"], result["life_table"]
    waiting = {"Offer if she may also sell later": "waiting", "  with an uncertain trend": "waiting_under_trend"}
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
            *((label, _offer(result[key])) for label, key in waiting.items() if result[key]),
            ("Holder's wealth", money(assumed["wealth"])),
            ("Reservation price at frailty 1", money(result["reservation_price"])),
            ("Mean frailty", f"{result['mean_frailty']:.3f}"),
        ],
    )
    for name, rows in result["sweeps"].items():
        _show_sweep(name, rows)
    say(f"\nThe life table is {life_table['source']}: ages {life_table['first_age']} to {life_table['last_age']}.")
    if not result["trade"]:
        say(f"There is no trade, since {result['reason']}.")
    if not result["affordable"]:
        reserve = money(result["premium_reserve"])
        say(f"The holder cannot afford every premium ({reserve} today), so she sells whatever her health.")
        say("The offer if she may also sell later is then the better guide.")
    if result["plot"]:
        say(f"The chart is in {result['plot']}.")


def show_bids(summary: dict[str, Any]) -> None:
    hurdle = percent(summary["assumptions"]["hurdle"], 2)
    table(
        f"Offers on {summary['offers']:,} of {summary['policies']:,} policies, at a hurdle of {hurdle}",
        None,
        [
            ("Their fair price", money(summary["fair_price"])),
            ("Offers", money(summary["offer_price"])),
            ("  discount", percent(summary["discount"])),
            ("Expected purchases", f"{summary['expected_purchases']:,.1f}"),
            ("  their cost", money(summary["expected_outlay"])),
        ],
    )
    if summary["reasons"]:
        rows = [(x["status"], x["reason"], _some(x), f"{x['policies']:,}") for x in summary["reasons"]]
        table("Policies with no offer", ("Status", "Reason", "Such as", "Policies"), rows, left=3)
    say()
    if summary["wealth_assumed"]:
        say(
            f"Holders whose wealth is assumed: {summary['wealth_assumed']:,}. Offers depend on it; add a wealth column."
        )
    if summary["unaffordable"]:
        say(f"Holders who cannot afford every premium, and so sell whatever their health: {summary['unaffordable']:,}.")
    for warning in summary.get("warnings", ())[:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}")
    say(f"The bid sheet is in {summary['bid_sheet']}.")


def _show_sweep(name: str, rows: list[dict[str, Any]]) -> None:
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


def _offer(found: dict[str, Any]) -> str:
    return money(found["offer_price"]) if found["trade"] else "no trade"


def _some(reason: dict[str, Any]) -> str:
    return ", ".join(reason["policy_ids"][:_IDS_SHOWN])
