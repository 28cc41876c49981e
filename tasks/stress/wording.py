"""What each scenario assumes, in words."""

from lsmodel.stress import Scenario
from lsmodel.valuation import Assumptions, Pool

_EFFECTS = {
    "table_scale": "the table's mortality x {table_scale:g}",
    "multiplier_scale": "multipliers x {multiplier_scale:g}",
    "le_scale": "LEs x {le_scale:g}",
    "le_add_months": "LEs {le_add_months:+g} months",
    "extra_improvement": "mortality improves by a further {extra_improvement:.2%} a year",
    "cure_share": "{cure_share:.4g}% of the mortality above the table's ends",
    "pandemic_scale": "mortality x {pandemic_scale:g} for one year",
    "adverse_selection": "each life has the mortality of those who would have sold",
    "premium_scale": "premiums x {premium_scale:g}",
    "coi_scale": "cost of insurance x {coi_scale:g}",
    "recovery_rate": "{recovery_rate:.4g}% of each benefit is paid",
    "benefit_cap": "at most ${benefit_cap:,.0f} is paid on a life",
    "claim_delay_months": "claims are paid {claim_delay_months} months late",
    "lapse": "policies that are then worth less than nothing lapse",
    "discount_rate": "a flat discount rate of {discount_rate:.2%}",
    "discount_rate_add": "discount rate {discount_rate_add:+.2%}",
    "curve_shift": "yield curve {curve_shift:+.2%} at every term",
    "curve_short_add": "yield curve {curve_short_add:+.2%} up to its {curve_short_years:g}-year term",
    "curve_long_add": "yield curve {curve_long_add:+.2%} from its {curve_long_years:g}-year term on",
    "horizon_years": "all policies lapse after {horizon_years} years",
}
_FILTERS = {
    "impairment": "impairment {}",
    "carrier": "carrier {}",
    "underwriter": "underwriter {}",
    "sex": "{} lives",
    "min_age": "ages from {}",
    "max_age": "ages up to {}",
}


def assumptions_in_words(scenario: Scenario, pool: Pool, assumptions: Assumptions) -> str:
    """A sentence for each shock."""
    return " ".join(filter(None, (_sentence(shock, pool, assumptions) for shock in scenario.parts()))) or "No change."


def _sentence(shock: Scenario, pool: Pool, assumptions: Assumptions) -> str:
    changes = shock.changes()
    figures = vars(shock) | {key: 100 * getattr(shock, key) for key in ("cure_share", "recovery_rate")}
    effects = {key: form.format_map(figures) for key, form in _EFFECTS.items() if key in changes}
    if not effects:
        return ""
    if "coi_scale" in effects:
        effects["coi_scale"] += _how_premiums_rise(shock, pool, assumptions)
    if shock.curve_short_add and not shock.curve_long_add:
        effects["curve_short_add"] += f", fading to nothing at {shock.curve_long_years:g} years"
    if shock.curve_long_add and not shock.curve_short_add:
        effects["curve_long_add"] += f", fading to nothing at its {shock.curve_short_years:g}-year term"
    if not shock.is_dated:
        years = {"cure_share": f" from year {shock.cure_year}", "pandemic_scale": f", year {shock.pandemic_year}"}
        effects |= {key: effects[key] + year for key, year in years.items() if key in effects}
    if not shock.lapse and effects.keys() & {"recovery_rate", "benefit_cap"}:
        effects["lapse"] = "premiums stay due" + (" unless the floor lapses a policy" * assumptions.floor_at_zero)
    filters = [
        _FILTERS[key].format(" or ".join(x) if isinstance(x, tuple) else x) for key, x in shock.filters().items()
    ]
    start = f"from {shock.start_date or f'year {shock.start_year}'}" if shock.is_dated else ""
    scope = ", ".join(filter(None, (start, "for " + " and ".join(filters) if filters else "")))
    sentence = (f"{scope}: " if scope else "") + "; ".join(effects.values())
    return f"{sentence[0].upper()}{sentence[1:]}."


def _how_premiums_rise(shock: Scenario, pool: Pool, assumptions: Assumptions) -> str:
    chosen = shock.chosen_policies(pool, assumptions.as_of)
    if shock.rate_rise is None:
        return f" (taken as premiums x {shock.coi_scale:g}, since the run has no accounts to solve them from)"
    solved = int(shock.rate_rise.solved(pool, chosen).sum())
    rest = f", and scaled for the other {chosen.sum() - solved:,}" if solved < chosen.sum() else ""
    return f" (premiums are solved again for the policies that have accounts and schedules, {solved:,}{rest})"
