"""The base tables that the settings choose."""

from lsmodel.mortality import TableSet
from lsmodel.mortality.tables import CLASSES
from storage.mortality_data.embedded import vbt
from storage.mortality_data.tables import EVERYBODY, read_table, read_tables
from storage.settings.mortality import MortalitySettings
from storage.settings.tables import EMBEDDED_TABLES, TableFiles


def chosen_tables(mortality: MortalitySettings) -> TableSet:
    table = mortality.table
    if isinstance(table, TableFiles):
        return TableSet.of(**{lives: read_table(path, lives) for lives, path in table if path})
    if table in EMBEDDED_TABLES:
        return vbt(table, mortality.age_basis)
    tables = read_tables(table)
    return TableSet.of(**{lives: tables.get(lives, tables.get(EVERYBODY)) for lives in CLASSES})
