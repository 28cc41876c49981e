"""Empty the cells in which a database has written a placeholder for a missing date or age."""

from dataclasses import replace

from storage.tapes.cells import kinds
from storage.tapes.records.sheet import Sheet

_FIRST = r"(0?1|jan[a-z]*)"
_DAY_ONE = rf"({{0}}\D?0?1\D?0?1|{_FIRST}\W+{_FIRST}\W+{{0}})([ t].*)?"
_NEVER = (
    r"[012](\.0+)?|0+|0+:00:00|(.*\D)?(0000|0001|1753|1800|1899|190[0-4]|2999|9999)(\D.*)?|0?[01]\D0?0\D00|(1899"
    r"|1900|9999)\d{4}"
)
_UNIX_EPOCH = _DAY_ONE.format("(19)?70") + r"|(1969\D?12\D?31|(12\D31|31\D(12|dec))\D(19)?69)([ t].*)?|25569"
_NO_AGE = r"0+(\.0+)?|999"
_LIMITING_AGES = ("maturity_age", "coverage_end_age", "premium_end_age", "guarantee_end_age", "age_2", "current_age_2")


def without_placeholders(sheet: Sheet) -> Sheet:
    """A first life's birth on such a date is possible, and so is only warned of."""
    cells = dict(sheet.cells)
    for name, column in sheet.cells.items():
        kind = sheet.headings[name].field.kind
        if name == "birth_date":
            message = "databases often use this birth date for a missing one, but it is read as a true date"
            sheet.doubt("placeholders", column.where(_DAY_ONE.format("19[07]0")), name, message)
        elif (isinstance(kind, kinds.Day) and name != "date") or name in _LIMITING_AGES:
            pattern = _NO_AGE if kind is kinds.AGE else _NEVER if kind is kinds.END_DATE else f"{_NEVER}|{_UNIX_EPOCH}"
            # An LE with no date would start today, so an impossible one is left to be refused.
            pattern = _UNIX_EPOCH if name == "le_date" else pattern
            if (found := column.where(pattern)).any():
                text = column.text(int(found.argmax()))
                sheet.doubt("placeholders", found, name, f"{text} is taken to be a placeholder, and is read as empty")
                cells[name] = column.substitute(f"(?is)^(?:{pattern})$", "")
    return replace(sheet, cells=cells)
