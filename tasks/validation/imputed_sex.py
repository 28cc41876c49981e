"""The sexes that the pool study imputes to four of its lives, on the 2008 VBT by age last birthday."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from lsmodel.mortality import MortalityBasis
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, impute_sex
from storage.mortality_data.embedded import vbt
from tasks.validation.study import Erratum, Figure, Study

_AGES, _LE_YEARS, _FEMALE = (89, 84, 79, 81), (5.7, 7.3, 4.9, 9.3), (1, 1, 0, 1)


def _table_6() -> Iterator[Figure]:
    life, ids = np.arange(len(_AGES)), list(map(str, _AGES))
    pool = Pool(
        Policies.of(policy_id=ids, life=life, face=1),
        Lives.of(life_id=ids, female=False, age=_AGES),
        Reports.of(life=life, le_months=12 * np.array(_LE_YEARS)),
    )
    basis = MortalityBasis(vbt("vbt2008", "alb"), age_basis="alb", le_basis="sum-of-rates")
    found = impute_sex(pool, Assumptions(date(2009, 12, 31), basis), np.ones(len(life), bool)).lives.female
    for age, years, published, female in zip(_AGES, _LE_YEARS, _FEMALE, found, strict=True):
        yield Figure(f"Table 6, age {age} with an LE of {years} years: 1 if female", published, float(female), 0)


STUDIES = [Study("Pool Monte Carlo study", "imputed sex", _table_6)]
ERRATA: list[Erratum] = []
