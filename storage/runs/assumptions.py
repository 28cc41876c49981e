"""From settings to the assumptions that the mathematics takes."""

from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.errors import Problem
from lsmodel.mortality import MortalityBasis, TableSet, Trend, UnderwriterRule, Underwriters
from lsmodel.valuation import Assumptions, Lives, TapeRates
from storage.fits.trends import saved_trend, trend_warnings
from storage.mortality_data.cautions import table_warnings
from storage.mortality_data.chosen import chosen_tables
from storage.mortality_data.improvement import chosen_scale
from storage.runs.market import Market, read_market
from storage.settings import Settings
from storage.settings.doubts import date_warnings, setting_warnings
from storage.settings.mortality import MortalitySettings

_NOT_ASSUMED = {"rates_from_tape", "yield_curve", "curve_stale_days", "path_rates"}
_TYPICAL_YEARS = 7.0


def base_tables(settings: Settings) -> TableSet:
    """Every valuation starts here, before any cluster: so a saved fit that cannot be used is refused here too."""
    saved_trend(settings.mortality)
    tables = replace(chosen_tables(settings.mortality), scale=chosen_scale(settings.mortality))
    return tables if settings.mortality.select else tables.without_selection()


def assumptions_of(
    settings: Settings, as_of: date, tables: TableSet, trend: Trend | None, market: Market | None = None
) -> Assumptions:
    """Without a `market`, the files that the settings name are read for it."""
    basis = _mortality_basis(settings.mortality, tables, trend)
    valuation = settings.valuation
    tape_rates = TapeRates(valuation.discount_rate, valuation.discount_rate) if valuation.rates_from_tape else None
    market, given = market or read_market(settings, as_of), valuation.model_dump(exclude=_NOT_ASSUMED)
    if market.curve:
        # Until the pool's own equivalent rate is found.
        given["discount_rate"] = float(market.curve.rate(np.array(_TYPICAL_YEARS))) + valuation.spread
    return Assumptions(
        as_of, basis, tape_rates=tape_rates, le_error=settings.simulation.le_error, **given, **vars(market)
    )


def _mortality_basis(mortality: MortalitySettings, tables: TableSet, trend: Trend | None) -> MortalityBasis:
    if mortality.improvement is not None and tables.scale is None:
        raise ValueError("mortality.improvement is set, but its scale did not come with the tables")
    return MortalityBasis(
        tables,
        trend,
        age_basis=mortality.age_basis,
        le_basis=mortality.le_basis,
        adjustment=mortality.adjustment,
        blend=mortality.blend,
        wear_off_years=mortality.wear_off_years,
        wear_off_age=mortality.wear_off_age,
        wear_off_start_age=mortality.wear_off_start_age,
        frailty=mortality.frailty,
        improvement=tables.scale,
        solve_le=mortality.solve_le,
        duration_factors=mortality.duration_factors,
        multiplier_factors=tuple((band.at_least, band.factor) for band in mortality.multiplier_factors),
        interpolate_ages=mortality.interpolate_ages,
        underwriters=Underwriters(
            rules={name: UnderwriterRule(**dict(rule)) for name, rule in mortality.underwriters.items()},
            order=mortality.underwriter_order,
            max_report_age_years=mortality.max_report_age_years,
        ),
    )


def input_warnings(settings: Settings, as_of: date, lives: Lives | None) -> list[Problem]:
    """The doubts about a valuation's date, its settings, and the base tables of its `lives`, if they were read."""
    of_tables = [] if lives is None else table_warnings(settings.mortality, lives, as_of)
    return [*date_warnings(as_of), *setting_warnings(settings), *trend_warnings(settings.mortality), *of_tables]
