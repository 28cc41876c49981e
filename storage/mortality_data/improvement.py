"""The improvement that the settings choose: a constant, one of the Society of Actuaries' scales, or a file."""

from functools import cache

import numpy as np

from lsmodel.mortality import ImprovementScale
from lsmodel.mortality.tables import AGES
from storage.mortality_data.embedded import table_document
from storage.mortality_data.improvement_files import SEXES, SexScale, read_scales, xtbml_scales
from storage.settings.basis import ImprovementByClass
from storage.settings.mortality import MortalitySettings

_SCALE_IDS = {"g2": {"male": 2583, "female": 2584}, "mp-2020": {"male": 3610, "female": 3609}}


def chosen_scale(mortality: MortalitySettings) -> ImprovementScale | None:
    """None where the trend's own improvement stands. Smokers who have no scale of their own take their sex's."""
    chosen = mortality.improvement
    if chosen is None:
        return None
    if not isinstance(chosen, ImprovementByClass):
        return _joined([scales.get(sex) for scales in [_scales(chosen, None)] for sex in SEXES for _ in range(2)])
    classes = []
    for sex in SEXES:
        usual, smoking = getattr(chosen, sex), getattr(chosen, f"{sex}_smoker")
        sources = (usual, usual if smoking is None else smoking)
        classes += [None if source is None else _scales(source, sex)[sex] for source in sources]
    return _joined(classes)


def _scales(source: float | str, sex: str | None) -> dict[str, SexScale]:
    if isinstance(source, float):
        return dict.fromkeys(SEXES, SexScale(np.full((AGES, 1), source), None))
    return _embedded(source) if source in _SCALE_IDS else read_scales(source, sex)


@cache
def _embedded(name: str) -> dict[str, SexScale]:
    return {sex: xtbml_scales(table_document(table_id))[sex] for sex, table_id in _SCALE_IDS[name].items()}


def _joined(classes: list[SexScale | None]) -> ImprovementScale:
    """Put the four classes' scales on the calendar years that any of them has."""
    spans = [(x.first_year, x.first_year + x.rates.shape[1]) for x in classes if x and x.first_year is not None]
    years = np.arange(np.min(spans), np.max(spans)) if spans else np.zeros(1, np.int64)
    rates = np.full((len(classes), AGES, len(years)), np.nan)
    for row, scale in enumerate(classes):
        if scale is not None:
            rates[row] = scale.rates.take(years - (scale.first_year or 0), axis=1, mode="clip")
    return ImprovementScale(rates.reshape(2, 2, AGES, -1), int(years[0]))
