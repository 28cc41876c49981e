"""Guess, from its header and its cells, which field an unread column may hold."""

import re

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.dates import years_between
from storage.tapes.cells import kinds
from storage.tapes.cells.dates import DAY_FIRST, MONTH_FIRST, read_calendar
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.cell_evidence import are_all, are_dates, could_hold, sample
from storage.tapes.headers.layouts import BY, LES, LIFE_FIELDS, ONLY_DESCRIBE, OPINIONS, PREMIUMS, REPORT_FIELDS, TAPE
from storage.tapes.headers.meanings import meaning_of, mentioned, misspelt
from storage.tapes.headers.parts import SECOND, Parts, parts_of
from storage.tapes.records import statuses
from storage.tapes.records.premium_runs import stated_months
from storage.tapes.records.sheet import Sheet

_OF_OTHER_THINGS = {"name", "issue", "carrier", "portfolio"}
_OF_A_SHARE = {"percent", "policy", "fund", "interest", "benefit", "face", "net", "share"}
_OF_ANY_DATE = {"date", "effective", "latest", "other", "current", "insured", "medical", "review"}
_OF_OTHER_DATES = {"purchase", "premium", "payment", "due", "claim", "death", "dod", "maturity", "sale", "status"}
_CURRENCIES = r"usd|us\$|\$|eur|€|gbp|£|cad|c\$|chf|aud|jpy|sgd|hkd|nzd|zar|sek|nok|dkk"
_JOINT = r"\b(joint|survivorship|survivor|(second|2nd|last)[- ]to[- ]die|sul|jls)\b"
_MOST_SEARCHED, _ADULT_YEARS, _LEAST_USUAL_SHARE = 2000, 50, 0.2


def suspected_field(header: str, cells: Cells, sheet: Sheet) -> str | None:
    """Gives nothing for a column that looks harmless."""
    name = _by_cells(header, cells, sheet) or _by_header(header, cells, sheet)
    if name == "maturity_date":
        name = _by_idea(parts_of(header), sheet)
    if name == "status" and _is_another_status(header, cells):
        return None
    return None if name == "premium_mode" and _has_period(sheet) else name


def ends_cover(header: str, cells: Cells, sheet: Sheet) -> bool:
    """Whether a tape's column says that cover ends, by dates that are still to come or by naming a term policy."""
    ideas = parts_of(header).ideas
    if (
        sheet.layout is not TAPE
        or _is_read(sheet, "maturity_age", "maturity_date", "coverage_end_age")
        or "premium" in ideas
    ):
        return False
    if ideas & {"type"} and any(re.match(r"(?i)(\d+[- ]?y\w* |level )?term\b", text) for text in sample(cells)):
        return True
    ending = ideas & {"maturity", "end"} and not ideas & {"le", "paid"}
    return bool(ending) and are_dates(sample(cells), header) and bool((_years_ago(cells, sheet) < 0).mean() > 0.5)


def _by_header(header: str, cells: Cells, sheet: Sheet) -> str | None:
    """The field that a header speaks of, unless it does no more than describe the policy."""
    layout = sheet.layout
    parts, field = parts_of(header), misspelt(layout, header)
    if field is None or _is_read(sheet, field.name + _life(parts)):
        if parts.ideas & _OF_OTHER_THINGS and "le" not in parts.ideas and not _life(parts):
            return None
        field = mentioned(layout, header) or field
    if field is None or (field.name == "le_date" and not (parts.ideas & {"le", "report"} or parts.firm)):
        return _by_idea(parts, sheet)
    name = field.name + (_life(parts) if field.name in LIFE_FIELDS else "")
    if field.name in ONLY_DESCRIBE or not layout.has(name) or (sheet.months and layout is PREMIUMS):
        return _by_idea(parts, sheet)
    if parts.firm and field.name in REPORT_FIELDS and _is_read(sheet, *OPINIONS):
        return name + BY + parts.firm
    if not _is_read(sheet, name):
        return name
    if layout.role not in (TAPE.role, LES.role) or not could_hold(field.kind, cells, header):
        return None
    if name == "age" and parts.ideas & {"end", "sale"}:
        return "maturity_age"
    # A life has one sex and one birth, so another column of them is likely to be another life's.
    return name + SECOND if name in ("sex", "birth_date") and not _is_read(sheet, name + SECOND) else name


def _by_idea(parts: Parts, sheet: Sheet) -> str | None:
    if sheet.layout is not TAPE:
        return None
    if (parts.life or "joint" in parts.ideas) and not _is_read(sheet, "sex" + SECOND):
        return "sex" + SECOND
    wanted = {"maturity": "death_date", "claim": "paid_date", "mortality": "multiplier", "surrender": "disposal_date"}
    if "value" in parts.ideas:
        return None
    return (
        "le" + BY + parts.firm if parts.firm else next((x for idea, x in wanted.items() if idea in parts.ideas), None)
    )


def _by_cells(header: str, cells: Cells, sheet: Sheet) -> str | None:
    """The field that the cells look like, if the file lacks it."""
    parts, texts = parts_of(header), sample(cells)
    words = [x for x in sample(cells, _MOST_SEARCHED) if not x[0].isdigit() or x[-1].isalpha()]
    words = [] if "name" in parts.ideas else words
    percentages = are_all(texts, r"\d+%?" if "percent" in parts.ideas else r"\d+%")
    fractions = all(re.fullmatch(r"0?\.\d+|1(\.0+)?", x) for x in texts) and texts != ["1"]
    shares = (percentages and max(map(_percentage, texts)) <= 100) or (
        fractions and max(map(float, texts)) >= _LEAST_USUAL_SHARE
    )
    counts_payments = (
        are_all(texts, r"\d\d?") and parts.ideas & {"payment", "months", "mode"} and "le" not in parts.ideas
    )
    signs = {
        "currency": are_all(texts, _CURRENCIES) and not are_all(texts, r"usd|us\$|\$"),
        "sex" + SECOND: are_all(texts, "m|f|male|female")
        or any(re.search(_JOINT, x.lower()) for x in words)
        or ("insured" in parts.ideas and are_all(texts, "[12]") and "2" in texts),
        "premium_mode": not _has_period(sheet)
        and (counts_payments or (are_all(texts, "|".join(kinds.MODE.words.values())) and not are_all(texts, "[ys]"))),
        "multiplier": percentages and max(map(_percentage, texts)) > 100 and "yield" not in parts.ideas,
        "smoker": any(re.search("(?i)smoker|tobacco|^n?sm$|^ns$", text) for text in texts),
        "share": shares and not parts.ideas - _OF_A_SHARE,
    }
    for name, seen in signs.items():
        if seen and sheet.layout.has(name) and not _is_read(sheet, name):
            return name
    if sheet.layout is TAPE:
        answers = statuses.answers(header, cells)
        said = map(statuses.meaning, words) if answers is None else answers[~cells.blank]
        if {statuses.LEFT, statuses.CLAIM} & set(said) and not _is_another_status(header, cells):
            return "status"
    return _of_dates(header, cells, sheet) if are_dates(texts, header) else None


def _of_dates(header: str, cells: Cells, sheet: Sheet) -> str | None:
    """Guess a column of dates: births if long ago, and else the LEs' dates, or deaths if few rows have one."""
    parts, ages = parts_of(header), _years_ago(cells, sheet)
    if sheet.layout is PREMIUMS:
        return None if sheet.months or parts.ideas & {"paid", "issue"} or _is_read(sheet, "end_date") else "end_date"
    life, plain = _life(parts), not parts.ideas - _OF_ANY_DATE
    names = ["birth_date" + SECOND] if plain and (ages > _ADULT_YEARS).mean() > 0.5 else []
    if (ages >= 0).any():
        known = meaning_of(sheet.layout, header)
        other = parts.ideas & {*_OF_OTHER_DATES, "birth", "dob"} or (known and known.field.name != "le_date")
        reported = _is_read(sheet, *OPINIONS) and not _is_read(sheet, "le_date" + life) and not other
        rows = ~cells.blank[cells.codes]
        names += ["le_date" + life] if reported and (life or rows.mean() > 0.5) else []
        names += ["death_date" + life] if (plain or "mortality" in parts.ideas) and not rows.all() else []
        names += ["le_date" + life] if reported else []
    return next((name for name in names if sheet.layout.has(name) and not _is_read(sheet, name)), None)


def _years_ago(cells: Cells, sheet: Sheet) -> Floats:
    days = read_calendar(Cells.of(sample(cells)), kinds.DATE, sheet.as_of).days
    return years_between(np.fmin(days[DAY_FIRST], days[MONTH_FIRST]), sheet.as_of)


def _is_another_status(header: str, cells: Cells) -> bool:
    """Whether a status is harmless: it is a marital or a payment status, or it has every policy in force."""
    said = {statuses.meaning(text) for text in sample(cells, _MOST_SEARCHED)}
    of_premium = parts_of(header).ideas & {"premium", "payment"} and statuses.LEFT not in said
    return bool("marital" in header.lower() or of_premium or said == {statuses.IN_FORCE})


def _has_period(sheet: Sheet) -> bool:
    """Whether a tape's premiums need no mode."""
    return sheet.layout is TAPE and (
        "annual_premium" not in sheet.headings or stated_months(sheet, "annual_premium") > 0
    )


def _percentage(text: str) -> float:
    return float(found[0]) if (found := re.search(r"\d+", text)) else 0.0


def _life(parts: Parts) -> str:
    return parts.life or (SECOND if parts.ordinal == 2 or "joint" in parts.ideas else "")


def _is_read(sheet: Sheet, *names: str) -> bool:
    return any(read.partition(BY)[0] in names for read in sheet.headings)
