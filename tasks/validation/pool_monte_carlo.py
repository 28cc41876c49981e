"""A Monte Carlo study of a pool of 85 policies, and an illustration by A.M. Best. Both use the 2008 VBT, ALB."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.basis import Adjustment, LeBasis
from lsmodel.valuation import Assumptions, LifeCurves, Lives, Policies, Pool, Reports, project
from storage.mortality_data.embedded import vbt
from tasks.validation.study import Difference, Erratum, Figure, Study

SOURCE = "Pool Monte Carlo study"

_EXACT = 1e-9
# Age at selection: deaths per 1,000 men in each of the first five years.
_TABLE_1 = {
    65: (2.25, 3.51, 4.80, 6.14, 7.58),
    66: (2.49, 3.90, 5.35, 6.87, 8.51),
    67: (2.77, 4.35, 5.97, 7.70, 9.55),
    68: (3.09, 4.86, 6.69, 8.63, 10.73),
    69: (3.47, 5.44, 7.49, 9.69, 12.06),
}
# Age: the LE in years of a man and of a woman.
_TABLE_3 = {65: (20.2, 22.5), 70: (16.3, 18.4), 75: (12.7, 14.4), 80: (9.3, 10.6), 85: (5.9, 7.0), 90: (3.9, 5.0)}
# Age: the LE in years of a man on the 2001 VBT, which the study quotes from Mohoric and Kinney (2008).
_TABLE_4 = {65: 20, 70: 16.7, 75: 13.9, 80: 10.7, 85: 7.7, 90: 4.9}
_UNMATCHED_AGE = 75
_UNMATCHED = "Ours falls less than a day short of rounding to the printed figure. The study does not give its method."


def _life(age: int, basis: MortalityBasis, *, female: bool = False, **opinion: float) -> LifeCurves:
    pool = Pool(
        Policies.of(policy_id=["policy"], life=0, face=1.0),
        Lives.of(life_id=["life"], female=female, age=age),
        Reports.of(life=[0], **opinion),
    )
    return project(pool, Assumptions(date(2010, 1, 1), basis)).lives


def study_basis(le_basis: LeBasis, adjustment: Adjustment = "multiplier") -> MortalityBasis:
    return MortalityBasis(vbt("vbt2008", "alb"), age_basis="alb", le_basis=le_basis, adjustment=adjustment)


def _le_years(life: LifeCurves) -> float:
    return float(life.curves.life_expectancy(life.le_basis)[0])


def _tables() -> Iterator[Figure]:
    for age, published in _TABLE_1.items():
        alive = _life(age, study_basis("mean"), multiplier=1).survival(12 * len(published))[0, ::12]
        for year, (rate, found) in enumerate(zip(published, -np.diff(alive) / alive[:-1], strict=True), start=1):
            yield Figure(f"Table 1, male {age}, year {year}: deaths per 1,000", rate, 1000 * found, _EXACT)
    for age, les in _TABLE_3.items():
        for sex, years in zip(("male", "female"), les, strict=True):
            life = _life(age, study_basis("sum-of-rates"), female=sex == "female", multiplier=1)
            yield Figure(f"Table 3, {sex} {age}: LE in years", years, _le_years(life), 0.05)
    impaired = _life(85, study_basis("sum-of-rates", "rate-multiplier"), le_months=12 * 4.2)
    yield Figure("Male 85 with an LE of 4.2 years: multiplier on rates", 1.85, impaired.multiplier[0], 0.01)


def _older_table() -> Iterator[Figure | Difference]:
    """The study does not say how these were found. They are mean LEs, by age nearest birthday."""
    basis = MortalityBasis(vbt("vbt2001", "anb"))
    for age, years in _TABLE_4.items():
        found = _le_years(_life(age, basis, multiplier=1))
        name = f"Table 4, male {age} on the 2001 VBT: mean LE in years"
        yield Difference(name, years, found, _UNMATCHED) if age == _UNMATCHED_AGE else Figure(name, years, found, 0.05)


def _illustration() -> Iterator[Figure]:
    """The rating multiplies the force. On death rates, 200% would give 7.74 years."""
    for multiplier, years in ((1, 10.7), (2, 7.9)):
        name = f"Male non-smoker 80 at {multiplier:.0%} of the 2008 VBT: mean LE in years"
        yield Figure(name, years, _le_years(_life(80, study_basis("mean"), multiplier=multiplier)), 0.05)


STUDIES = [
    Study(SOURCE, "Death rates, LEs and a multiplier", _tables),
    Study(SOURCE, "LEs on the 2001 VBT", _older_table),
    Study("A.M. Best", "Mean LE at two mortality ratings", _illustration),
]

ERRATA = [
    Erratum(
        SOURCE,
        "Its median LE is the time at which the yearly death rates add up to a half, which is too early: 20.2 years "
        "for a man of 65, whose median is 22.3. Its simulated lives therefore outlast their LEs, by 2.0 years on "
        "average. mortality.le_basis = sum-of-rates follows it, for reproduction only.",
    ),
    Erratum(
        SOURCE,
        "It puts the gap between its Tables 3 and 4 down to their mortality tables. But Table 4 holds mean LEs, and "
        "Table 3 its own early median. At age 80 the mean LE is 10.7 years on both tables, against Table 3's 9.3.",
    ),
    Erratum(
        SOURCE,
        "In Table 8, the table times 0.9 and the multipliers times 0.9 are one stress, and their results differ only "
        "by sampling noise. The last block is the two together, though it is headed as the second.",
    ),
]
