"""What the figures rest on: the mortality fit, the settings, the input files and their warnings."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from lsmodel.mortality.trend import MODEL_TITLES
from storage.settings.template import definitions
from tasks.presentation.blocks import Block, Chart, Facts, Remark, Table
from tasks.presentation.report.basis_words import basis_in_words
from tasks.presentation.report.content import Content
from tasks.presentation.report.opening import WARNINGS_SHOWN
from tasks.presentation.styles import DATE, GENERAL, HUNDREDTHS, TEXT
from tasks.presentation.views.trends import PROCESSES

_OF_THE_RUN = ("valuation", "carriers", "mortality", "simulation", "tape")
_OF_STAGES = {"stress": "settings", "hedge": "settings", "offer": "assumptions"}
_PARAMETERS = {
    "drift": "Yearly drift",
    "volatility": "Deviation of a year's step, without jumps",
    "jump_rate": "Jumps a year",
    "jump_probability": "Chance of a jump in a year",
    "jump_mean": "Mean jump",
    "jump_sd": "Deviation of a jump",
    "up_probability": "Chance that a jump raises mortality",
    "up_rate": "1 over the mean upward jump",
    "down_rate": "1 over the mean downward jump",
}
_ONE_INDEX = "One index moves the death rates of all ages."
_LEADING_INDEX = (
    "The leading index is shown. The model's other terms move the death rates of each age and sex about it."
)
_WITHHELD, _MORE_WARNINGS = "withheld", 20


def mortality(content: Content) -> Iterator[Block]:
    trend, described = content.trend, content.summary["trend"]
    if trend is None:
        yield Remark(described["note"])
        return
    population = "the fund's own choice of data" if content.anonymous and content.settings.mortality.fit else None
    model = MODEL_TITLES[trend.model_name]
    yield Chart(
        f"{model}, fitted to {population or trend.population}, {trend.years[0]} to {trend.years[-1]}",
        lambda charts: charts.trend_chart(trend),
    )
    yield Facts(
        "The trend",
        [
            ("Process of the index", PROCESSES[trend.name], TEXT),
            ("First year of history", int(trend.years[0]), GENERAL),
            ("Last year of history", int(trend.years[-1]), GENERAL),
            ("Mean yearly step, with any jumps", trend.mean_step, GENERAL),
            ("Log-likelihood", trend.fit.log_likelihood, HUNDREDTHS),
            ("BIC", trend.fit.bic, HUNDREDTHS),
        ],
    )
    yield Facts(
        "Its parameters",
        [
            (_PARAMETERS[name] + (", on a bound" if name in described["on_bound"] else ""), figure, GENERAL)
            for name, figure in described["parameters"].items()
        ],
    )
    yield Remark(described["note"])
    yield Remark(
        f"{_ONE_INDEX if trend.model_name == 'lc' else _LEADING_INDEX} It falls as mortality improves, and its steps "
        "and jumps are in its own units. The BIC weighs a fit against its number of parameters, and a lower one is "
        "better.",
        method=True,
    )


def assumptions(content: Content) -> Iterator[Block]:
    settings, manifest = content.settings, content.manifest
    yield from basis_in_words(settings, anonymous=content.anonymous)
    yield Facts(
        "The run",
        [
            ("Seed of the simulation", str(settings.simulation.seed), TEXT),
            ("Run on", datetime.fromisoformat(manifest["created"]).date(), DATE),
            ("By lsmodel", manifest["versions"]["lsmodel"], TEXT),
        ],
    )
    columns = {"name": ("Setting", TEXT), "value": ("Value", GENERAL), "meaning": ("Meaning", TEXT)}
    yield Table("Settings", list(_settings(content)), columns, page_rows=0, sheet="Settings")
    sources = {source["stored"]: source["name"] for source in manifest["sources"].values()}
    if "market.json" in manifest["inputs"]:
        sources["market.json"] = "market.json, the run's copy of the yield curve and the carriers' terms"
    yield Table(
        "Input files",
        [{"name": name, "hash": manifest["inputs"][stored]} for stored, name in sources.items()],
        {"name": ("File", TEXT), "hash": ("SHA-256", TEXT)},
        private=True,
    )


def warnings(content: Content) -> Iterator[Block]:
    """The workbook's sheet has them all, and the page those that its opening had no room for."""
    count, kept = content.warnings
    rows, columns = [{"text": text} for text in kept], {"text": ("Warning", TEXT)}
    yield Table("Warnings", rows, columns, page_rows=0, sheet="Warnings", private=True)
    others = rows[WARNINGS_SHOWN:]
    yield Table("Further warnings on the input files", others, columns, _MORE_WARNINGS, private=True, page_only=True)
    if count > len(kept):
        yield Remark(
            f"The run kept {len(kept):,} of its {count:,} warnings; `lsmodel check` lists them all.", private=True
        )


def _settings(content: Content) -> Iterator[dict[str, object]]:
    """Each stage's are those that it ran with. An anonymous report keeps only numbers and words from a fixed list."""
    used = {section: content.manifest["settings"].get(section, {}) for section in _OF_THE_RUN}
    used |= {stage: content.stages[stage][key] for stage, key in _OF_STAGES.items() if stage in content.stages}
    for setting in definitions():
        if (value := used.get(setting.section, {}).get(setting.key)) not in (None, [], {}):
            if content.anonymous and not _is_plain(value, setting.choices):
                value = _WITHHELD
            shown = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
            yield {"name": f"{setting.section}.{setting.key}", "value": shown, "meaning": setting.description}


def _is_plain(value: Any, choices: tuple[str, ...]) -> bool:
    if isinstance(value, list):
        return all(_is_plain(item, choices) for item in value)
    return isinstance(value, int | float) or value in choices
