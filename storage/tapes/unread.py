"""Name every column that is not read. One that looks as if it bears on the value has a warning of its own."""

import re
from dataclasses import dataclass

import numpy as np

from lsmodel.dates import years_between
from lsmodel.errors import Problem
from storage.tapes import kinds, statuses
from storage.tapes.cells import Cells
from storage.tapes.dates import DAY_FIRST, MONTH_FIRST, read_calendar
from storage.tapes.filler import TOTAL
from storage.tapes.headers import LONGEST_HEADER
from storage.tapes.layouts import BY, LES, LIFE_FIELDS, OPINIONS, PREMIUMS, REPORT_FIELDS, TAPE, setting_for
from storage.tapes.looks import are_all, are_dates, could_hold, sample
from storage.tapes.meanings import mentioned, misspelt
from storage.tapes.parts import SECOND, Parts, parts_of
from storage.tapes.periods import period_of
from storage.tapes.sheet import Sheet

_ONLY_DESCRIBE = {
    *("policy_id", "carrier", "impairment", "underwriter", "issue_date", "wealth", "surrender_value"),
    *("purchase_price", "asking_price", "discount_rate", "premiums_paid", "weight", "year"),
}
_OF_OTHER_THINGS = {"name", "issue", "carrier"}
_OF_A_SHARE = {"percent", "policy", "fund", "interest", "benefit", "face", "net"}
_CURRENCIES = r"usd|us\$|\$|eur|€|gbp|£|cad|c\$|chf|aud|jpy|sgd|hkd|nzd|zar|sek|nok|dkk"
_JOINT = r"\b(joint|survivorship|survivor|(second|2nd|last)[- ]to[- ]die|sul|jls)\b"
_MOST_SEARCHED, _MOST_ALIKE = 2000, 4
_ADULT_YEARS = 50


@dataclass(frozen=True, eq=False)
class Unread:
    """`reason` is given for a column that was passed over for a known cause."""

    header: str
    cells: Cells
    reason: str = ""


def report_unread(sheet: Sheet, columns: list[Unread], place: str = "") -> None:
    """Warn of the columns, or with `tape.strict` refuse them. `place` names a workbook's sheet."""
    concerns: dict[str, list[str]] = {}
    for column in columns:
        concerns.setdefault(column.reason or _concern(column, sheet), []).append(column.header)
    row, where = sheet.header_row or None, f" on the sheet {place!r}" if place else ""
    for concern, headers in concerns.items():
        listed = ", ".join(headers)
        if sheet.settings.strict:
            cure = f"name it in {sheet.layout.section}.columns or tape.ignore"
            message = f"{concern or f'the column was not read; {cure}'} (tape.strict is set)"
            sheet.problems += [Problem(message, sheet.file, row, header) for header in headers]
        elif not concern:
            message = f"columns not read{where}: {listed}; name them in tape.ignore if they do not bear on the value"
            sheet.problems.append(Problem(message, sheet.file, severity="warning"))
        elif len(headers) > _MOST_ALIKE:
            sheet.problems.append(
                Problem(f"{concern}; likewise {', '.join(headers[1:])}", sheet.file, row, headers[0], "warning")
            )
        else:
            sheet.problems += [Problem(concern, sheet.file, row, header, "warning") for header in headers]


def _concern(column: Unread, sheet: Sheet) -> str:
    header, texts = column.header[:LONGEST_HEADER], sample(column.cells)
    if not texts:
        return ""
    if sheet.months and sheet.layout is PREMIUMS:
        numbered = re.search(r"\d", header) and not re.fullmatch(TOTAL, header.lower())
        if numbered and could_hold(kinds.MONEY, column.cells, ""):
            return "the header is no date, so the column was not read; correct it, or name it in tape.ignore"
    name = _by_cells(column, texts, sheet) or _by_header(column, sheet)
    if name:
        setting = setting_for(sheet.layout, name)
        return f"the column was not read; if it is the {name}, name it in {setting}, or else in tape.ignore"
    timed = bool(period_of(header) or re.search(r"\d\d" if sheet.months else r"(?i)20\d\d|fy ?\d\d", header))
    if sheet.layout is TAPE and timed and could_hold(kinds.MONEY, column.cells, ""):
        return "the column was not read; if it holds premiums, give them in a schedule, or else name it in tape.ignore"
    return ""


def _by_header(column: Unread, sheet: Sheet) -> str | None:
    """The field that a header speaks of, unless it does no more than describe the policy."""
    header, layout = column.header[:LONGEST_HEADER], sheet.layout
    parts, field = parts_of(header), misspelt(layout, header)
    if field is None or _is_read(sheet, field.name + _life(parts)):
        if parts.ideas & _OF_OTHER_THINGS and "le" not in parts.ideas and not _life(parts):
            return None
        field = mentioned(layout, header) or field
    if field is None or (field.name == "le_date" and not (parts.ideas & {"le", "report"} or parts.firm)):
        return _by_idea(parts, sheet)
    name = field.name + (_life(parts) if field.name in LIFE_FIELDS else "")
    if field.name in _ONLY_DESCRIBE or not layout.has(name) or (sheet.months and layout is PREMIUMS):
        return _by_idea(parts, sheet)
    if parts.firm and field.name in REPORT_FIELDS and _is_read(sheet, *OPINIONS):
        return name + BY + parts.firm
    if not _is_read(sheet, name):
        return name
    if layout.role not in (TAPE.role, LES.role) or not could_hold(field.kind, column.cells, header):
        return None
    return name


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


def _by_cells(column: Unread, texts: list[str], sheet: Sheet) -> str | None:
    """The field that the cells look like, if the file lacks it."""
    parts = parts_of(column.header[:LONGEST_HEADER])
    words = [x for x in sample(column.cells, _MOST_SEARCHED) if not x[0].isdigit() or x[-1].isalpha()]
    words = [] if "name" in parts.ideas else words
    premium = sheet.headings.get("annual_premium")
    percentages = are_all(texts, r"\d+%?" if "percent" in parts.ideas else r"\d+%")
    signs = {
        "currency": are_all(texts, _CURRENCIES) and not are_all(texts, r"usd|us\$|\$"),
        "sex" + SECOND: are_all(texts, "m|f|male|female") or any(re.search(_JOINT, x.lower()) for x in words),
        "premium_mode": are_all(texts, "|".join(kinds.MODE.words.values()))
        and not are_all(texts, "[ys]")
        and not (premium and kinds.period_in(premium.unit)),
        "multiplier": percentages and max(map(_percentage, texts)) > 100,
        "smoker": any(re.search("(?i)smoker|tobacco", text) for text in texts),
        "share": percentages and max(map(_percentage, texts)) <= 100 and not parts.ideas - _OF_A_SHARE,
    }
    for name, seen in signs.items():
        if seen and sheet.layout.has(name) and not _is_read(sheet, name):
            return name
    if sheet.layout is TAPE and any(statuses.meaning(x) in (statuses.LEFT, statuses.CLAIM) for x in words):
        return "status"
    known = parts.ideas - {
        "date",
        "effective",
        "latest",
        "other",
        "current",
        "insured",
        "medical",
        "review",
    }
    return _of_dates(column, sheet) if not known and are_dates(texts, column.header) else None


def _of_dates(column: Unread, sheet: Sheet) -> str | None:
    """Dates long ago are births. Others are of undated LEs, or of deaths if few rows have one."""
    days = read_calendar(Cells.of(sample(column.cells)), kinds.DATE, sheet.as_of).days
    ages = years_between(np.fmin(days[DAY_FIRST], days[MONTH_FIRST]), sheet.as_of)
    life = _life(parts_of(column.header[:LONGEST_HEADER]))
    names = ["birth_date" + SECOND] if (ages > _ADULT_YEARS).mean() > 0.5 else []
    if (ages >= 0).any():
        reported = _is_read(sheet, *OPINIONS) and not _is_read(sheet, "le_date" + life)
        rows = ~column.cells.blank[column.cells.codes]
        names += ["le_date" + life] if reported and (life or rows.mean() > 0.5) else []
        names += ["death_date" + life] if not rows.all() else []
        names += ["le_date" + life] if reported else []
    return next((name for name in names if sheet.layout.has(name) and not _is_read(sheet, name)), None)


def _percentage(text: str) -> float:
    return float(found[0]) if (found := re.search(r"\d+", text)) else 0.0


def _life(parts: Parts) -> str:
    return parts.life or (SECOND if parts.ordinal == 2 or "joint" in parts.ideas else "")


def _is_read(sheet: Sheet, *names: str) -> bool:
    return any(read.partition(BY)[0] in names for read in sheet.headings)
