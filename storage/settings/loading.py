"""All the settings, from a TOML file and `section.key=value` overrides."""

import contextlib
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lsmodel.errors import InputError, Problem
from storage.settings.book import BookSettings
from storage.settings.carriers import CarriersSettings
from storage.settings.cluster import ClusterSettings
from storage.settings.experience import ExperienceSettings
from storage.settings.fit import FitSettings
from storage.settings.fund import FundSettings
from storage.settings.hedge import HedgeSettings
from storage.settings.mortality import MortalitySettings
from storage.settings.offer import OfferSettings
from storage.settings.premiums import PremiumsSettings
from storage.settings.report import ReportSettings
from storage.settings.section import Section, parse
from storage.settings.simulation import SimulationSettings
from storage.settings.spelling import as_meant
from storage.settings.stress import StressSettings
from storage.settings.tape import TapeSettings
from storage.settings.toml_file import BACKSLASH_CURE, CURLY_QUOTES, read_toml
from storage.settings.trading import BuySettings, SellSettings
from storage.settings.tranche import TrancheSettings
from storage.settings.valuation import ValuationSettings

Overrides = Sequence[str] | Mapping[str, Any]

_FIXED_BY_THE_RUN = ("tape", "mortality", "valuation", "carriers", "simulation", "premiums")
_FREE_AFTER_THE_RUN = ("simulation.shard_lives",)
_BARE_ITEM = re.compile(r"""(?<=[\[,])\s*[^\s\[\]{},"'][^\[\]{},"]*(?=[\],])""")


class Settings(Section):
    """Every setting, by section. `load_settings` makes one, and `docs/settings.md` lists the keys."""

    tape: TapeSettings = TapeSettings()
    mortality: MortalitySettings = MortalitySettings()
    valuation: ValuationSettings = ValuationSettings()
    carriers: CarriersSettings = CarriersSettings()
    simulation: SimulationSettings = SimulationSettings()
    experience: ExperienceSettings = ExperienceSettings()
    premiums: PremiumsSettings = PremiumsSettings()
    fit: FitSettings = FitSettings()
    stress: StressSettings = StressSettings()
    hedge: HedgeSettings = HedgeSettings()
    tranche: TrancheSettings = TrancheSettings()
    offer: OfferSettings = OfferSettings()
    buy: BuySettings = BuySettings()
    sell: SellSettings = SellSettings()
    fund: FundSettings = FundSettings()
    book: BookSettings = BookSettings()
    report: ReportSettings = ReportSettings()
    cluster: ClusterSettings = ClusterSettings()


def load_settings(
    config: str | Path | None = None, overrides: Overrides = (), *, base: Settings | None = None
) -> Settings:
    """Lay the file over `base` (or the defaults), and the overrides over both."""
    return _layered(base.model_dump(mode="json", exclude_defaults=True) if base else {}, [config], overrides)


def load_layered(configs: Sequence[str | Path | None], overrides: Overrides = ()) -> Settings:
    """Lay each file over those before it, and the overrides over all."""
    return _layered({}, configs, overrides)


def _layered(data: dict[str, Any], configs: Sequence[str | Path | None], overrides: Overrides) -> Settings:
    for config in (config for config in configs if config is not None):
        merged = _merge(data, as_meant(Settings, read_toml(config)))
        from_file = parse(Settings, merged, source=str(config), folder=Path(config).parent, file=config)
        data = from_file.model_dump(mode="json", exclude_unset=True)
    for key, value in overrides.items() if isinstance(overrides, Mapping) else map(_split, overrides):
        for part in reversed(key.split(".")):
            value = {part: value}
        data = _merge(data, as_meant(Settings, value))
    return parse(Settings, data, source=None)


def stage_settings(stored: Settings, config: str | Path | None = None, overrides: Overrides = ()) -> Settings:
    """The settings of a later stage: the run's own, of which those that shaped its cubes cannot change."""
    settings = load_settings(config, overrides, base=stored)
    has_learnt = getattr(stored.mortality, "experience", "none") != "none"
    problems = [
        Problem(f"{section}.{key} is {value!r} in the run, and cannot become {wanted!r} afterwards")
        for section in ((*_FIXED_BY_THE_RUN, "experience") if has_learnt else _FIXED_BY_THE_RUN)
        for key, value in getattr(stored, section)
        if (wanted := getattr(getattr(settings, section), key)) != value
        and f"{section}.{key}" not in _FREE_AFTER_THE_RUN
    ]
    if problems:
        raise InputError("value the pool again with these settings, or use a stress scenario", problems)
    return settings


def _split(override: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in override.partition("="))
    if not equals or not key:
        raise InputError(f"--set takes section.key=value, but found {override!r}")
    if re.match(rf"\[?[{CURLY_QUOTES}]", text):
        raise InputError(f"--set {override} has curly quotation marks; leave them out, or type straight ones")
    if re.fullmatch(r'"[^\\"]*(\\[^\\"]+)+"', text) and key.rpartition(".")[2] != "title":
        raise InputError(f"--set {override}: {BACKSLASH_CURE}, or in none")
    # A shell takes the quotation marks out of ["a","b"].
    quoted = _BARE_ITEM.sub(lambda item: json.dumps(item[0].strip(), ensure_ascii=False), text)
    for value in (text, quoted) if text.startswith("[") else (text,):
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return key, tomllib.loads(f"value = {value}")["value"]
    return key, text


def _merge(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    both = (key for key, value in over.items() if isinstance(value, dict) and isinstance(under.get(key), dict))
    return under | over | {key: _merge(under[key], over[key]) for key in both}
