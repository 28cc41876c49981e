"""`book.html`: a book's value, income, deaths, premiums ahead and broken limits, on one page that needs no network."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd

from lsmodel.book import Experience
from lsmodel.dates import DAYS_A_YEAR
from storage.book.folder import Book
from storage.book.records import MOVEMENTS, STAGE
from storage.io.files import is_local
from storage.results.book import BookSummary
from storage.results.value import ValueSummary
from storage.runs.report_files import STAGE as REPORT
from tasks.presentation.blocks import Block, Chapter, Chart, Headlines, Remark, Table, Tile
from tasks.presentation.charts import book as book_charts
from tasks.presentation.report.page import render
from tasks.presentation.styles import COUNT, DATE, FINE_PERCENT, HUNDREDTHS, MONEY, SHORT_MONEY, TEXT, level
from tasks.presentation.views import book

_CASH = ["premiums_paid", "claims_collected", "purchase_cost", "sale_proceeds", "other_cash", "prior_periods", "income"]
_MOST_PERIODS, _MONTHS_SHOWN = 14, 24
PAGE = "book.html"


@dataclass(frozen=True, eq=False)
class BookRecord:
    """The latest `night` and its `experience`, the `history` up to it, and the latest nights `flagged` by a limit.

    les_on_trust: whether that night's paths allow for no error in the LEs.
    future: the dates of the runs that are left off the page, as they have not yet come.
    """

    night: BookSummary
    history: pd.DataFrame
    experience: Experience
    flagged: Sequence[BookSummary]
    les_on_trust: bool
    future: Sequence[date]
    closed: date | None

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.night["as_of"])


def chapters_of(record: BookRecord) -> list[Chapter]:
    periods = _periods(record.history)
    parts = {
        "Summary": _summary(record, periods),
        "Income": _income(periods),
        "Claims": book.receivables(record.night.get("receivables"), record.as_of),
        "Deaths": _deaths(record),
        "The next twelve months": _year_ahead(record.night),
        "Limits": _limits(record),
    }
    return [Chapter(title, title, list(blocks)) for title, blocks in parts.items()]


def _periods(history: pd.DataFrame) -> pd.DataFrame:
    """The periods that lead, end to end, to the latest date."""
    rows, chain, day = history.set_index("date", drop=False), [], history["date"].iloc[-1]
    while day in rows.index and (days := rows.at[day, "period_days"]) > 0:
        chain.append(day)
        day -= timedelta(days)
    periods = rows.loc[chain[::-1]].reset_index(drop=True)
    return periods.assign(opened=[day, *chain[:0:-1]] if chain else [])


def _linked(returns: pd.Series) -> float:
    """A period with no capital has no return, and counts for nothing."""
    return float((1 + returns).prod(min_count=1) - 1)


def _summary(record: BookRecord, periods: pd.DataFrame) -> Iterator[Block]:
    night, latest, deaths = record.night, record.history.iloc[-1], record.night["actual_to_expected"]["count"]
    spread = f"90% of paths give {SHORT_MONEY(latest['value_low'])} to {SHORT_MONEY(latest['value_high'])}"
    tiles = [Tile("Value", SHORT_MONEY(night["value"]), spread), book.change_tile(night)]
    if len(periods):
        gain, years = _linked(periods["period_return"]), periods["period_days"].sum() / DAYS_A_YEAR
        earned = f"A return of {FINE_PERCENT(gain)} since {DATE(periods['opened'][0])}"
        # A shorter return, compounded to a year, would mostly tell of one death or of none.
        if years >= 1 and gain > -1:
            earned += f", or {FINE_PERCENT((1 + gain) ** (1 / years) - 1)} a year"
        recent = night["actual_to_expected"].get("too_recent", {"actual": 0, "expected": 0})
        expected = f"Against {HUNDREDTHS(deaths['expected'] + recent['expected'])} expected"
        if recent["expected"]:
            expected += "; more may yet be reported"
        tiles += [
            Tile("Income", SHORT_MONEY(periods["income"].sum()), earned),
            Tile("Deaths", COUNT(deaths["actual"] + recent["actual"]), expected),
        ]
    enough = f"Pays the premiums on {level(night['reserve_confidence'])} of paths"
    yield Headlines([*tiles, Tile("Premium reserve", SHORT_MONEY(night["premium_reserve"]), enough)])
    yield from book.limits(night)
    if record.future:
        days = ", ".join(map(DATE, record.future))
        yield Remark(f"Left out, as it has not yet come: {days}. If it was mistyped, withdraw its run.", alert=True)
    if record.closed:
        yield Remark(f"The book is closed up to {DATE(record.closed)}.")
    if count := night["warning_count"]:
        yield Remark(f"Warnings on this date: {count:,}. Its report and its summary.json list them.", alert=True)
    yield Chart("Value and its range", lambda _: book_charts.value_chart(record.history))
    if record.les_on_trust:
        yield Remark(
            "The range assumes that the LEs are right. To allow for an error in them, set mortality.experience."
        )


def _income(periods: pd.DataFrame) -> Iterator[Block]:
    if not len(periods):
        yield Remark("Income starts with the book's second valuation.")
        return
    yield Chart("Income to date", lambda _: book_charts.income_chart(periods))
    by_month = len(periods) > _MOST_PERIODS
    groups = periods.groupby([day.replace(day=1) for day in periods["date"]] if by_month else periods["date"])
    table = groups[_CASH].sum().assign(value=groups["value"].last(), gain=groups["period_return"].agg(_linked))
    yield Table(
        "Income by month" if by_month else "Income by period",
        table.assign(period=[f"{day:%B %Y}" if by_month else f"To {DATE(day)}" for day in table.index])[::-1],
        {
            "period": ("Period", TEXT),
            "premiums_paid": ("Premiums", MONEY),
            "claims_collected": ("Claims", MONEY),
            "purchase_cost": ("Purchases", MONEY),
            "sale_proceeds": ("Disposals", MONEY),
        }
        | ({"other_cash": ("Other cash", MONEY)} if table["other_cash"].any() else {})
        | {"value": ("Closing value", MONEY), "income": ("Income", MONEY)}
        | ({"prior_periods": ("Of prior periods", MONEY)} if table["prior_periods"].any() else {})
        | {"gain": ("Return", FINE_PERCENT)},
        page_rows=_MONTHS_SHOWN,
    )
    yield Remark(
        "Income is the change in value, plus the cash received, less the cash paid. With no record of cash, a trade "
        "with no price is taken at its value. Returns are linked from one valuation to the next, and are not "
        "annualised."
    )


def _deaths(record: BookRecord) -> Iterator[Block]:
    deaths, rows = record.night["actual_to_expected"], record.experience.take(record.experience.group == "all")
    if not len(rows):
        yield Remark("No life has yet been watched from one valuation to the next.")
        return
    since = date.fromisoformat(deaths["since"])
    known = date.fromisoformat(deaths.get("reported_until", record.night["as_of"]))
    days = np.union1d(rows.start, rows.end)
    days = days[days >= np.datetime64(since)]
    to_date = [rows.between(since, day) for day in days.tolist()]
    actual, expected = np.array([(part.actual.sum(), part.expected.sum()) for part in to_date]).T
    counts = pd.DataFrame({"date": days, "actual": actual, "expected": expected.clip(0)})
    yield Chart("Deaths to date", lambda _: book_charts.deaths_chart(counts, max(known, since), deaths["confidence"]))
    if known < record.as_of:
        yield Remark(f"Deaths after {DATE(known)} are not yet all known, so the ratio and its limit leave them out.")


def _year_ahead(night: BookSummary) -> Iterator[Block]:
    if not (months := night.get("year_ahead")):
        yield Remark("The next revaluation will set out the premiums ahead.")
        return
    cash, confidence = night["cash_reserve"], night["reserve_confidence"]
    yield Chart("Premiums against cash", lambda _: book_charts.premium_chart(months, cash, confidence))
    due = f"If no one dies, premiums and fees come to {MONEY(months[-1]['premiums_due'])} in the twelve months."
    short = next((month["until"] for month in months if cash is not None and month["premiums_due"] > cash), None)
    if cash is None:
        yield Remark(f"{due} To set the fund's cash beside them, give book.cash_reserve.")
    elif short:
        runs_out = f"With no claims, the cash of {MONEY(cash)} runs out before {DATE(date.fromisoformat(short))}."
        yield Remark(f"{due} {runs_out}", alert=True)
    else:
        yield Remark(f"{due} The cash of {MONEY(cash)} covers them.")


def _limits(record: BookRecord) -> Iterator[Block]:
    broken = int((record.history["limits_broken"] > 0).sum())
    if not broken:
        yield Remark("No limit has been broken.")
        return
    yield Remark(f"Limits were broken on {broken:,} of {len(record.history):,} dates, which are shaded under Nights.")
    rows = [
        {"date": DATE(date.fromisoformat(night["as_of"])), "message": f"{message[0].upper()}{message[1:]}."}
        for night in record.flagged
        if night["as_of"] != record.night["as_of"]
        for message in (limit["message"] for limit in night["limits"])
    ]
    if rows:
        yield Table("On earlier dates", rows, {"date": ("Date", TEXT), "message": ("Limit", TEXT)}, page_rows=len(rows))


@dataclass(frozen=True)
class _Night:
    """`address` leads from the page to the night's report, or else to its roll-forward, if either is on this disk."""

    day: date
    address: str | None
    has_report: bool
    broke_a_limit: bool

    @property
    def month(self) -> date:
        return self.day.replace(day=1)


def render_book_page(book: Book, record: BookRecord, valued: ValueSummary) -> bytes:
    """`valued` is the summary of the latest run."""
    return render(
        "book.html",
        chapters_of(record),
        night=record.night,
        as_of=record.as_of,
        held=valued.get("held", valued),
        nights=_nights(book, record.history),
        remote_runs=None if is_local(book.runs) else str(book.runs),
    )


def _nights(book: Book, history: pd.DataFrame) -> list[_Night]:
    nights = []
    for day, broken in zip(history["date"], history["limits_broken"], strict=True):
        run = Path(book.run_path(day).path)
        report, table = run / REPORT / f"{REPORT}.html", run / STAGE / MOVEMENTS
        file = next((file for file in (report, table) if is_local(book.runs) and file.exists()), None)
        nights.append(_Night(day, _address(file, book) if file else None, file == report, broken > 0))
    return nights


def _address(file: Path, book: Book) -> str:
    """Relative, so that the book can be moved or shared, unless the runs are on another drive."""
    try:
        return quote(Path(os.path.relpath(file, book.path.path)).as_posix())
    except ValueError:
        return file.as_uri()
