"""The generation life table of one case."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import Trend
from lsmodel.mortality.tables import AGES
from lsmodel.valuation import Lives, Policies, Pool, Reports, project
from lsmodel.valuation.survival import unusable_reports
from storage.io.files import Location
from storage.mortality_data import read_table
from storage.runs.assumptions import assumptions_of, base_tables
from storage.settings import Settings
from tasks.value.saved_error import with_saved_error

_LAST_AGE_OF_A_FIT = 110
_OF_THE_BASE_TABLE = (
    *("frailty", "improvement", "solve_le", "duration_factors", "multiplier_factors"),
    *("wear_off_age", "interpolate_ages", "experience"),
)


@dataclass(frozen=True, kw_only=True)
class Insured:
    """The table is a file's, or the saved fit's own, or else the base table: as it stands, or fitted to an opinion."""

    age: float
    female: bool
    smoker: bool = False
    le_months: float | None = None
    multiplier: float | None = None
    table: Location | None = None
    on_fit: bool = False

    def __post_init__(self) -> None:
        sources = {"--le-months": self.le_months, "--multiplier": self.multiplier, "--table": self.table}
        given = [flag for flag, value in sources.items() if value is not None] + (["--fit"] if self.on_fit else [])
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each set the life table; give one of them")
        if self.smoker and self.on_fit:
            raise InputError("--smoker cannot be used with --fit, whose rates are a whole population's")
        if self.age >= AGES - 1:
            raise InputError(f"--age: no table has rates for age {self.age:g}")


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`rates` are of death in each year from `age`; `source` says in words where they came from."""

    age: int
    rates: Floats
    source: str


def life_table(insured: Insured, settings: Settings, trend: Trend | None, as_of: date) -> LifeTable:
    age = int(insured.age + 0.5 * (settings.mortality.age_basis == "anb"))
    if insured.table is not None or insured.on_fit:
        _refuse_own_basis("--fit" if insured.on_fit else "--table", settings)
    if insured.table is not None:
        lives = ("female" if insured.female else "male") + ("_smoker" if insured.smoker else "")
        table = read_table(insured.table, lives, check=settings.mortality.check_table)
        source = f"{insured.table}, as given"
        if not settings.mortality.select:
            table, source = replace(table, select=table.select[:, :0]), f"{insured.table}, at its ultimate rates"
        found = LifeTable(age, table.rates(age), source)
    elif insured.on_fit:
        found = _projected(trend, insured.female, age, as_of.year)
    else:
        found = _adjusted(insured, age, settings, trend, as_of)
    if not len(found.rates):
        raise InputError(f"--age: {insured.table or 'the table'} has no rates for age {age}")
    return found


def _refuse_own_basis(flag: str, settings: Settings) -> None:
    for key in _OF_THE_BASE_TABLE:
        if getattr(settings.mortality, key) != getattr(Settings().mortality, key):
            raise InputError(f"mortality.{key} acts on the base table, but {flag} gives rates that are used unchanged")


def _projected(trend: Trend | None, female: bool, age: int, year: int) -> LifeTable:
    """The fit's own rates along the life's diagonal, with the index on its central path."""
    if trend is None:
        raise InputError("--fit needs a trend, but mortality.trend is none")
    if year < trend.years[0]:
        raise InputError(f"--as-of: the fit starts in {trend.years[0]}, and has no rates for {year}")
    force = trend.cohort_force(female=female, ages=np.arange(age, _LAST_AGE_OF_A_FIT + 1), year=year)
    return LifeTable(age, -np.expm1(-force), f"the saved fit, projected from {trend.years[-1]}")


def _adjusted(insured: Insured, age: int, settings: Settings, trend: Trend | None, as_of: date) -> LifeTable:
    opinion = {"le_months": insured.le_months} if insured.le_months else {"multiplier": insured.multiplier or 1.0}
    pool = Pool(
        Policies.of(policy_id=["policy"], life=0, face=1),
        Lives.of(life_id=["life"], female=insured.female, smoker=insured.smoker, age=insured.age),
        Reports.of(life=[0], **opinion),
    )
    assumptions = with_saved_error(assumptions_of(settings, as_of, base_tables(settings), trend), pool, settings)
    for column, reason in unusable_reports(pool, assumptions).values():
        raise InputError(f"--{column.replace('_', '-')}: {reason}")
    projection = project(pool, assumptions)
    survival = projection.lives.survival(projection.months + 12)[0, ::12]
    alive = survival[survival > 0]
    source = f"the base table at a multiplier of {projection.lives.multiplier[0]:.4g}"
    if trend is not None or settings.mortality.improvement is not None:
        source += ", with improvement"
    return LifeTable(age, 1 - survival[1 : len(alive) + 1] / alive, source)
