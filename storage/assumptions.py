"""From settings to the assumptions that the mathematics takes."""

from datetime import date

from lsmodel.mortality import MortalityBasis, TableSet, Trend
from lsmodel.valuation import Assumptions
from storage.embedded import vbt
from storage.settings import Settings


def base_tables(settings: Settings) -> TableSet:
    return vbt(settings.mortality.table, settings.mortality.age_basis)


def assumptions_of(settings: Settings, as_of: date, tables: TableSet, trend: Trend | None) -> Assumptions:
    mortality = settings.mortality
    basis = MortalityBasis(
        tables,
        trend,
        age_basis=mortality.age_basis,
        le_basis=mortality.le_basis,
        adjustment=mortality.adjustment,
        blend=mortality.blend,
        wear_off_years=mortality.wear_off_years,
    )
    return Assumptions(as_of, basis, **settings.valuation.model_dump())
