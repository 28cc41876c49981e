"""A valuation's whole basis in sentences, with its defaults. An anonymous report names no file and no underwriter."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from lsmodel.mortality.underwriters import LeBasis
from storage.mortality_data.chosen import table_name
from storage.settings import Settings
from storage.settings.basis import EMBEDDED_SCALES, ImprovementByClass, UnderwriterSettings
from storage.settings.carriers import CarriersSettings
from storage.settings.mortality import MortalitySettings
from storage.settings.tables import EMBEDDED_TABLES, TableFiles, soa_id
from tasks.presentation.blocks import Block, Remark
from tasks.presentation.styles import level
from tasks.presentation.views.trends import PROCESSES

_CLASSES = {"male": "men", "female": "women", "male_smoker": "men who smoke", "female_smoker": "women who smoke"}
_LE_BASES: dict[LeBasis, str] = {
    "mean": "the mean time to death",
    "median": "the median time to death",
    "sum-of-rates": "the time at which the yearly death rates add up to a half",
}
_QUANTITIES = {"probability": "probabilities", "central-rate": "central death rates", "per-1000": "deaths per 1,000"}
_ADJUSTMENTS = {
    "multiplier": "a multiplier on the force of mortality",
    "rate-multiplier": "a multiplier on the yearly death rates",
    "accelerated": "a speed of ageing",
    "entropy": "the least change in its chances of death, as measured by information",
}
_BLENDS = {
    "weighted": "their survival curves are averaged by weight",
    "latest": "the latest is used",
    "longest": "the one that gives the longest remaining life is used",
    "survival": "their survival curves are averaged, each by its weight times its chance of survival to date",
}


def basis_in_words(settings: Settings, *, anonymous: bool) -> Iterator[Block]:
    mortality = settings.mortality
    paragraphs = {
        "The table": _table(mortality, anonymous),
        "The LEs": _les(mortality),
        "Improvement": _improvement(mortality, anonymous),
        "Underwriters": _underwriters(mortality, anonymous),
        "Error in the LEs": _error(settings),
        "Money": _money(settings),
    }
    for topic, sentences in paragraphs.items():
        yield Remark(f"{topic}. {' '.join(sentences)}")


def _table(mortality: MortalitySettings, anonymous: bool) -> Iterator[str]:
    def name(source: str) -> str:
        if source in EMBEDDED_TABLES:
            return f"the {source.removeprefix('vbt')} Valuation Basic Table"
        return "the fund's own table" if anonymous and soa_id(source) is None else table_name(source)

    table, birthday = mortality.table, {"anb": "nearest", "alb": "last"}[mortality.age_basis]
    if isinstance(table, TableFiles):
        named = ", and ".join(f"{name(source)} for {_CLASSES[lives]}" for lives, source in table if source)
    else:
        named = name(table)
    yield f"Death rates are those of {named}, by age {birthday} birthday."
    if mortality.table_part and not anonymous:
        yield f"The part of it that is used is {mortality.table_part!r}."
    if mortality.table_quantity:
        yield f"Its numbers are read as {_QUANTITIES[mortality.table_quantity]}."
    if mortality.select:
        own = "" if table in EMBEDDED_TABLES else ", where the table has them"
        yield f"Each life starts on the select rates{own}, as if newly underwritten on the date of its LE report."
    else:
        yield "Each life is on the ultimate rates from the date of its LE report, with no select period."
    if mortality.interpolate_ages:
        yield "A life between two ages has rates interpolated between theirs."
    else:
        yield "Rates are those of a whole age, and are not interpolated."


def _les(mortality: MortalitySettings) -> Iterator[str]:
    yield f"An LE is {_LE_BASES[mortality.le_basis]}, unless its report says otherwise."
    yield f"The table is fitted to it by {_ADJUSTMENTS[mortality.adjustment]}."
    if mortality.wear_off_years is not None:
        yield f"The multiplier falls in a straight line to 1 over {mortality.wear_off_years:g} years."
    if mortality.wear_off_age is not None:
        start = "the report" if mortality.wear_off_start_age is None else f"age {mortality.wear_off_start_age:g}"
        sooner = "" if mortality.wear_off_years is None else ", if that is faster"
        yield f"The multiplier falls in a straight line to 1 from {start} to age {mortality.wear_off_age:g}{sooner}."
    elif mortality.wear_off_years is None:
        yield "The adjustment never wears off."
    if mortality.frailty:
        yield f"Each life has its own unknown frailty, a gamma factor with mean 1 and variance {mortality.frailty:g}."
    else:
        yield "No frailty is allowed for, so a life that outlives its LE is not taken to be sturdier."
    if factors := mortality.duration_factors:
        years = ", ".join(f"{factor:g} in year {year}" for year, factor in enumerate(factors, start=1))
        yield f"After the fit, the force is multiplied by {years} and later, counted from the report."
    if bands := sorted((band.at_least, band.factor) for band in mortality.multiplier_factors):
        sizes = ", ".join(f"{factor:g} from a multiplier of {least:g}" for least, factor in bands)
        yield f"After the fit, the force is multiplied by {sizes} upward."
    if not (factors or bands):
        yield "The fitted mortality is not adjusted further, by duration or by the size of the multiplier."


def _improvement(mortality: MortalitySettings, anonymous: bool) -> Iterator[str]:
    def name(source: float | str) -> str:
        if isinstance(source, float):
            return f"{level(source)} a year"
        if source in EMBEDDED_SCALES:
            return f"Scale {source.upper()}"
        return "the fund's own scale" if anonymous else f"the scale in {PurePosixPath(source).name}"

    own, has_trend = mortality.improvement, mortality.trend != "none"
    if own is None and not has_trend:
        yield "Mortality does not improve, and no trend is simulated."
        return
    if isinstance(own, ImprovementByClass):
        by = ", and ".join(f"{name(source)} for {_CLASSES[lives]}" for lives, source in own if source is not None)
    else:
        by = "the trend's central path" if own is None else name(own)
    yield f"From the date of each report, mortality improves by {by}."
    if mortality.solve_le == "after-improvement":
        yield "The LE is solved after improvement, so it is taken to allow for it already."
    else:
        yield "The LE is solved before improvement, which then lengthens it."
    if has_trend:
        samples = ", with uncertain parameters" if mortality.parameter_uncertainty else ""
        yield f"Mortality varies around that path by the trend's process: {PROCESSES[mortality.trend]}{samples}."
    else:
        yield "No trend is simulated, so improvement is certain."


def _underwriters(mortality: MortalitySettings, anonymous: bool) -> Iterator[str]:
    known = dict.fromkeys(name.casefold() for name in (*mortality.underwriter_order, *mortality.underwriters))

    def shown(name: str) -> str:
        return f"underwriter {list(known).index(name.casefold()) + 1}" if anonymous else name

    yield "Only each underwriter's latest report on a life counts."
    if mortality.max_report_age_years is not None:
        years = mortality.max_report_age_years
        yield f"A report over {years:g} years old is left out, but a life that has only such reports keeps its latest."
    elif all(rule.max_report_age_years is None for rule in mortality.underwriters.values()):
        yield "No report is left out for its age."
    if order := ", ".join(map(shown, mortality.underwriter_order)):
        yield f"A life is valued on the first of these who has reported on it, or else on all its reports: {order}."
    else:
        yield "No underwriter is preferred to another."
    yield f"Where a life has several reports, {_BLENDS[mortality.blend]}."
    for name, rule in mortality.underwriters.items():
        yield f"For {shown(name)}, {', and '.join(_rule(rule)) or 'nothing is changed'}."
    if not mortality.underwriters:
        yield "Weights are the tape's, or else equal, and no underwriter's LEs are adjusted."


def _rule(rule: UnderwriterSettings) -> Iterator[str]:
    if rule.weight != 1:
        yield (
            f"each weight is multiplied by {rule.weight:g}"
            if rule.weight
            else "a report counts only if a life has no other"
        )
    if rule.le_basis:
        yield f"an LE is {_LE_BASES[rule.le_basis]}"
    if rule.le_scale != 1:
        yield f"each LE is multiplied by {rule.le_scale:g}"
    if rule.le_add_months:
        yield f"{abs(rule.le_add_months):g} months are {'added to' if rule.le_add_months > 0 else 'taken off'} each LE"
    if rule.max_report_age_years is not None:
        yield f"a report counts for {rule.max_report_age_years:g} years"


def _error(settings: Settings) -> Iterator[str]:
    if settings.mortality.experience == "none":
        yield "The LEs are taken to be right on average: nothing is learnt from the fund's deaths."
    else:
        source = "the deaths on this tape" if settings.mortality.experience == "tape" else "a saved study of deaths"
        yield f"The error in the LEs is learnt from {source}."
        yield "The central curves allow for its best estimate, and each path draws an error of its own."
    if settings.valuation.measure == "mean":
        yield "The value that is booked, and every expected cash flow, is the mean over the error in the LEs."
    if deviation := settings.simulation.le_error:
        yield f"Each path draws an error that all multipliers share, with a standard deviation of {level(deviation)}."
    elif settings.mortality.experience == "none":
        yield "The run's own paths draw no error in them."


def _carriers(carriers: CarriersSettings) -> Iterator[str]:
    if carriers.default_rate:
        cap = "" if carriers.benefit_cap is None else f", up to ${carriers.benefit_cap:,.0f} on a life"
        late = f", {carriers.delay_months} months late" if carriers.delay_months else ""
        yield (
            f"Each carrier defaults with a chance of {level(carriers.default_rate)} a year, and then pays "
            f"{level(carriers.recovery_rate)} of each benefit{cap}{late}."
        )
    if carriers.rise_rate:
        yield (
            f"Each carrier raises its premiums by {level(carriers.rise_size)} at random times, on average "
            f"{carriers.rise_rate:g} times a year."
        )
    if carriers.table:
        yield "A table gives some carriers their own terms, which the run keeps in inputs/market.json."
    if carriers.lapse_after_default:
        yield "A policy lapses at its carrier's default if it is then worth less than nothing."


def _money(settings: Settings) -> Iterator[str]:
    valuation, rate = settings.valuation, level(settings.valuation.discount_rate)
    if valuation.yield_curve:
        spread = level(valuation.spread)
        yield f"Every policy is discounted on the yield curve, plus {spread} and any extra spread that it has."
    elif valuation.rates_from_tape:
        yield f"Each policy is discounted at its own rate on the tape, or at {rate} a year where it has none."
    else:
        yield f"Every policy is discounted at {rate} a year, and no rate on the tape is used."
    yield from _carriers(settings.carriers)
    when = "on their own dates" if valuation.timing == "exact" else "at the start of their months"
    yield f"Scheduled premiums, known claims, maturities and changes of benefit count {when}."
    yield f"A claim is paid {valuation.claim_lag_months} months after the end of the month of death."
    if valuation.extend_schedules:
        yield "The last year of a premium schedule is repeated."
    else:
        yield "Nothing is due after the end of a premium schedule."
    end = "stays in force for life" if valuation.maturity_age is None else f"ends at age {valuation.maturity_age:g}"
    yield f"A policy that gives no maturity age {end}."
    yield f"A policy of negative value {'lapses today' if valuation.floor_at_zero else 'is kept, and counts as such'}."
    if valuation.horizon_years:
        yield f"Every policy lapses after {valuation.horizon_years} years."
