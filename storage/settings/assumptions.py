"""From settings to the assumptions that the mathematics takes."""

from datetime import date

from lsmodel.mortality import MortalityBasis, TableSet, Trend
from lsmodel.valuation import Assumptions, TapeRates
from storage.fits.trends import saved_trend
from storage.mortality_data.chosen import chosen_tables
from storage.settings import Settings


def base_tables(settings: Settings) -> TableSet:
    """Every valuation starts here, before any cluster: so a saved fit that cannot be used is refused here too."""
    saved_trend(settings.mortality)
    return chosen_tables(settings.mortality)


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
    valuation = settings.valuation
    tape_rates = TapeRates(valuation.discount_rate, valuation.discount_rate) if valuation.rates_from_tape else None
    return Assumptions(as_of, basis, tape_rates=tape_rates, **valuation.model_dump(exclude={"rates_from_tape"}))
