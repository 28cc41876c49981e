"""GWG Holdings' filed sensitivities of its pool's value, beside those of a synthetic pool.

No filing has every input. The pool has the filed mean age, mean LE and discount rate, and the rest is assumed.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from upath import UPath

from lsmodel.mortality import MortalityBasis
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, project
from storage.io.files import read_csv
from storage.mortality_data.embedded import vbt
from tasks.validation.study import Comparison, Erratum, Study

_LIVES, _MALE_SHARE = 300, 0.75
_AGE_SD, _LOG_LE_SD, _LE_WITH_AGE = 4.0, 0.35, -0.6
_PREMIUM_SHARE, _PREMIUM_GROWTH = 0.03, 0.08
_OTHER_PREMIUMS = ((0.03, 0.0), (0.04, 0.08))
_LONGEST_DELAY_MONTHS = 8
_ASSUMED = (
    f"The pool is synthetic: {_LIVES} non-smokers with equal faces, {_MALE_SHARE:.0%} of them men, on the 2008 VBT "
    "with no trend. It has the filed mean age, mean LE and discount rate. Unless a row says otherwise, premiums are "
    f"assumed to be {_PREMIUM_SHARE:.0%} of face, rising by {_PREMIUM_GROWTH:.0%} a year."
)


def _pool(age: float, le_months: float, premium_share: float, growth: float) -> Pool:
    older, health = np.random.default_rng(1).normal(size=(2, _LIVES))
    les = np.exp(_LOG_LE_SD * (_LE_WITH_AGE * older + np.sqrt(1 - _LE_WITH_AGE**2) * health))
    life = np.arange(_LIVES)
    ids = list(map(str, life))
    return Pool(
        Policies.of(policy_id=ids, life=life, face=1e6, annual_premium=1e6 * premium_share, premium_growth=growth),
        Lives.of(life_id=ids, female=life >= _MALE_SHARE * _LIVES, age=np.rint(age + _AGE_SD * (older - older.mean()))),
        Reports.of(life=life, le_months=le_months * les / les.mean()),
    )


def _change(pool: Pool, assumptions: Assumptions, *, le_add_months: float, rate_add: float) -> float:
    """In per cent of the pool's value."""
    longer = replace(pool, reports=replace(pool.reports, le_months=pool.reports.le_months + le_add_months))
    before, after = (
        project(each, assumptions).totals([assumptions.discount_rate + more]).values.sum()
        for each, more in ((pool, 0), (longer, rate_add))
    )
    return float(100 * (after / before - 1))


def _sensitivities(pools_file: UPath, changes_file: UPath) -> Iterator[Comparison]:
    pools, basis = read_csv(pools_file, texts=("pool", "as_of")), MortalityBasis(vbt("vbt2008", "anb"))
    changes = read_csv(changes_file, texts=("as_of",)).merge(pools[pools["pool"] == "GWG"], on="as_of")
    for row in changes.to_dict("records"):
        assumptions = Assumptions(date.fromisoformat(row["as_of"]), basis, row["discount_rate"])
        months, rate, filed = row["le_add_months"], row["rate_add"], row["change_in_value_k"] / row["fair_value_k"]
        name = f"{row['as_of']}, " + (f"LEs {months:+g} months" if months else f"discount rate {rate:+.0%}")
        premiums = {"": (_PREMIUM_SHARE, _PREMIUM_GROWTH)}
        if months == _LONGEST_DELAY_MONTHS:
            premiums |= {f", premiums of {x:.0%} rising by {rise:.0%}": (x, rise) for x, rise in _OTHER_PREMIUMS}
        for label, terms in premiums.items():
            pool = _pool(row["age"], row["le_months"], *terms)
            found = _change(pool, assumptions, le_add_months=months, rate_add=rate)
            yield Comparison(f"{name}{label}: change in value, %", 100 * filed, found, _ASSUMED)


_FILES = ("filings/pools.csv", "filings/gwg-sensitivities.csv")
STUDIES = [Study("GWG Holdings' filings", "sensitivities of value", _sensitivities, _FILES, optional=True)]
ERRATA: list[Erratum] = []
