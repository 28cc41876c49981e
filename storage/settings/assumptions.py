"""From settings to the assumptions that the mathematics takes."""

from datetime import date

from lsmodel.mortality import MortalityBasis, TableSet, Trend
from lsmodel.mortality.tables import CLASSES
from lsmodel.valuation import Assumptions
from storage.fits.trends import saved_trend
from storage.mortality_data.embedded import vbt
from storage.mortality_data.tables import EVERYBODY, read_table, read_tables
from storage.settings import Settings
from storage.settings.mortality import EMBEDDED_TABLES, TableFiles


def base_tables(settings: Settings) -> TableSet:
    """Every valuation starts here, before any cluster: so a saved fit that cannot be used is refused here too."""
    saved_trend(settings.mortality)
    table = settings.mortality.table
    if isinstance(table, TableFiles):
        return TableSet.of(**{lives: read_table(path, lives) for lives, path in table if path})
    if table in EMBEDDED_TABLES:
        return vbt(table, settings.mortality.age_basis)
    tables = read_tables(table)
    return TableSet.of(**{lives: tables.get(lives, tables.get(EVERYBODY)) for lives in CLASSES})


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
