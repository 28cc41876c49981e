"""Read the table that gives each carrier its own risks, rating or spread."""

from lsmodel.errors import InputError, Problem
from lsmodel.valuation.carriers import carrier_key
from storage.io.text import plain_name
from storage.market.rows import read_rows
from storage.settings.carriers import CarrierRow, CarriersSettings, RiskSettings
from storage.settings.section import parse

_COLUMNS = {plain_name(name): name for name in ("carrier", "rating", *CarrierRow.model_fields)}


def read_carrier_table(settings: CarriersSettings) -> dict[str, CarrierRow]:
    """By `carrier_key`. A carrier's own default rate comes before its rating's, and that before the setting."""
    if settings.table is None:
        return {}
    rows = read_rows(settings.table, "carriers.table")
    names = [_COLUMNS.get(plain_name(name), "") for name in rows.header]
    for column, name in enumerate(names):
        if not name or name in names[:column]:
            raise rows.refusal(f"expected each column once, from {', '.join(_COLUMNS.values())}", column=column)
    if "carrier" not in names:
        raise rows.refusal("it has no column carrier")
    if settings.ratings and "rating" not in names:
        raise rows.refusal("carriers.ratings is set, but there is no column rating")
    usual, table, problems = settings.model_dump(include=set(RiskSettings.model_fields)), {}, []
    for row, cells in rows.cells.items():
        given: dict[str, str | float] = {name: cell for name, cell in zip(names, cells, strict=True) if cell}
        name, rating = str(given.pop("carrier", "")), str(given.pop("rating", ""))
        if not name or carrier_key(name) in table:
            fault = f"{name!r} has a row already" if name else "the cell is empty"
            problems.append(Problem(fault, rows.file, row, "carrier"))
        if rating and "default_rate" not in given:
            if rating in settings.ratings:
                given["default_rate"] = settings.ratings[rating]
            else:
                fault = f"carriers.ratings gives no default rate for {rating!r}; add one, or fill in default_rate"
                problems.append(Problem(fault, rows.file, row, "rating"))
        try:
            table[carrier_key(name)] = parse(CarrierRow, usual | given, source=f"{rows.file}, row {row}")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError("carriers.table cannot be used", problems)
    return table
