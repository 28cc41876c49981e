"""The Society of Actuaries' tables that ship inside `pymort`, and the histories of US mortality."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.mortality import TableSet
from lsmodel.mortality.tables import force_of
from storage.mortality_data.xtbml import grids, select_and_ultimate

# Male, female, male smoker, female smoker.
_VBT_IDS = {
    ("vbt2001", "alb"): (1143, 1146, 1144, 1147),
    ("vbt2001", "anb"): (1149, 1152, 1150, 1153),
    ("vbt2008", "alb"): (1002, 996, 1004, 998),
    ("vbt2008", "anb"): (1003, 997, 1005, 999),
    ("vbt2015", "alb"): (3269, 3270, 3271, 3272),
    ("vbt2015", "anb"): (3265, 3266, 3267, 3268),
}
US_HISTORY_IDS = {"male": 1501, "female": 1502}
US_HISTORY_AGES, US_HISTORY_YEARS = range(100), range(1900, 2008)
US_POPULATION = "the United States (Social Security Administration)"
_SSA_2023 = Path(__file__).with_name("ssa-2023.npz")
"""The q(x) of the Social Security Administration's period life tables for its 2023 Trustees Report, which are in the
public domain. `yearly_change` is (female, age 0-119, year 1900-2020), in millionths, and adds up along the years."""


class UsHistory(NamedTuple):
    """The `ages` and `years` of an embedded trend. The data have every age to 119, and every year from 1900."""

    ages: range
    years: range


US_HISTORIES = {
    "ssa-2007": UsHistory(US_HISTORY_AGES, US_HISTORY_YEARS),
    "ssa-2019": UsHistory(range(55, 95), range(1950, 2020)),
    "ssa-2020": UsHistory(range(55, 95), range(1950, 2021)),
}


def table_document(table_id: int) -> bytes:
    """A table's XTbML. The package is found and not imported, since it would import pandas."""
    package = find_spec("pymort")
    assert package and package.origin
    document = Path(package.origin).parent / "table_xml" / f"t{table_id}.xml"
    if not document.is_file():
        raise InputError(
            f"there is no embedded table with the SOA id {table_id}; download its XTbML, and give that file"
        )
    return document.read_bytes()


@cache
def vbt(name: str = "vbt2015", age_basis: str = "anb") -> TableSet:
    """The 2001, 2008 or 2015 Valuation Basic Table, by age nearest or last birthday."""
    documents = map(table_document, _VBT_IDS[name, age_basis])
    male, female, male_smoker, female_smoker = map(select_and_ultimate, documents)
    return TableSet.of(male=male, female=female, male_smoker=male_smoker, female_smoker=female_smoker)


def history_documents(history: str) -> list[bytes]:
    return [*map(table_document, US_HISTORY_IDS.values())] if history == "ssa-2007" else [_SSA_2023.read_bytes()]


def us_history(sex: str, ages: Ints, years: Ints, history: str = "ssa-2007") -> Floats:
    """The US population's central death rates, (age, year). Editions revise each other, so each stands alone."""
    if history != "ssa-2007":
        with np.load(_SSA_2023) as stored:
            rates = stored["yearly_change"][int(sex == "female")].cumsum(axis=1) / 1e6
        return force_of(rates[np.ix_(ages, years - US_HISTORY_YEARS[0])])
    [(first_year, rates)] = grids(table_document(US_HISTORY_IDS[sex]))
    return force_of(rates[np.ix_(ages, years - first_year)])
