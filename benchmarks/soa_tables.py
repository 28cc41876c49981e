"""Run every table in pymort through the reader of base tables, and count what is read and why the rest is refused.

Each table that is read is held to pymort's own parse of it, and to what must be true of any life table.
"""

import argparse
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from importlib import resources

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from storage.mortality_data.parts import Part
from storage.mortality_data.tables import read_parts
from storage.settings.tables import TableSettings

_IDS_SHOWN = 6


def table_ids() -> list[int]:
    files = (resources.files("pymort") / "table_xml").iterdir()
    return sorted(int(found[1]) for file in files if (found := re.fullmatch(r"t(\d+)\.xml", file.name)))


def outcomes(table_id: int) -> Iterator[str]:
    """What became of a table, in words without its own figures. A file of several tables is read once for each."""
    try:
        parts = read_parts(f"soa:{table_id}", TableSettings())
        yield "read"
    except InputError as error:
        if not (several := re.search(r"has (\d+) tables", str(error))):
            yield "refused: " + _without_figures(str(error).partition(": ")[2])
            return
        settings = [
            TableSettings(table=f"soa:{table_id}", table_part=str(number + 1)) for number in range(int(several[1]))
        ]
        parts = [part for each in settings for part in read_parts(f"soa:{table_id}", each)]
        yield "read, once mortality.table_part chooses"
    yield from (f"  warned: {_without_figures(note)}" for part in parts for note in part.notes)
    yield from (f"WRONG: {fault}" for fault in faults(table_id, parts))


def faults(table_id: int, parts: list[Part]) -> Iterator[str]:
    from pymort import MortXML

    with warnings.catch_warnings(action="ignore"):
        published = [table.Values["vals"].dropna().to_numpy() for table in MortXML.from_id(table_id).Tables]
    ultimates = [part.table.ultimate[~np.isnan(part.table.ultimate)] for part in parts]
    if not all(any(np.array_equal(ours, theirs) for theirs in published) for ours in ultimates):
        yield "its ultimate rates are not the published ones"
    for part in parts:
        if not np.isin(part.table.select[~np.isnan(part.table.select)], np.concatenate(published)).all():
            yield "its select rates are not the published ones"
        # The newly disabled do die faster than those who have survived some years, and a misprint has its warning.
        is_excused = "disabled" in part.name.lower() or any("misprint" in note for note in part.notes)
        if not is_excused and (np.diff(_expectancies(part.table)) > 0.05).any():
            yield "an older life outlives a younger one"


def _expectancies(table: MortalityTable) -> list[float]:
    """In whole years, at each age from 60 to 85 that the table has."""
    return [np.cumprod(1 - rates).sum() for age in range(60, 86) if len(rates := table.rates(age))]


def _without_figures(message: str) -> str:
    return re.sub(r"-?\d[\d.,]*(e[-+]\d+)?(?<![.,])", "N", message.partition("; ")[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth table.")
    ids, found = table_ids()[:: parser.parse_args().every], defaultdict(list)
    for table_id in ids:
        for outcome in dict.fromkeys(outcomes(table_id)):
            found[outcome].append(table_id)
    print(f"{len(ids):,} tables")
    for outcome, tables in sorted(found.items(), key=lambda pair: -len(pair[1])):
        print(f"{len(tables):6,} {outcome} ({', '.join(map(str, tables[:_IDS_SHOWN]))})")
    sys.exit(any(outcome.startswith("WRONG") for outcome in found))


if __name__ == "__main__":
    main()
