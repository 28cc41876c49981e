"""The tables of settings that stand within `[mortality]`."""

import re
from pathlib import PurePath
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from lsmodel.mortality.basis import LeBasis
from storage.settings.section import FilePath, Section

EmbeddedScale = Literal["g2", "mp-2020"]
EMBEDDED_SCALES = get_args(EmbeddedScale)
GREATEST_IMPROVEMENT = 0.2


def _rate_name_or_file(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Tell the three kinds apart first, so that a slip is reported once and not once for each."""
    if isinstance(given, str) and re.fullmatch(r"-?\d*\.?\d+", given):
        given = float(given)
    if isinstance(given, int | float) and not isinstance(given, bool):
        if not abs(given) <= GREATEST_IMPROVEMENT:
            raise ValueError(f"expected a yearly rate within {GREATEST_IMPROVEMENT:g} of 0, such as 0.01 for 1%")
        return float(given)
    if isinstance(given, str):
        names = {name.replace("-", ""): name for name in EMBEDDED_SCALES}
        if name := names.get(re.sub(r"^scale|[\s_-]", "", given.casefold())):
            return name
        if PurePath(given).suffix[1:].isalpha():
            return validate(given)
    raise ValueError(
        f"expected a yearly rate such as 0.01, {' or '.join(EMBEDDED_SCALES)}, or a file such as scale.csv"
    )


Improvement = Annotated[
    float | EmbeddedScale | FilePath, Field(union_mode="left_to_right"), WrapValidator(_rate_name_or_file)
]


class ImprovementByClass(Section):
    male: Improvement | None = Field(None, description="That of men.")
    female: Improvement | None = Field(None, description="That of women.")
    male_smoker: Improvement | None = Field(None, description="That of men who smoke, if it differs.")
    female_smoker: Improvement | None = Field(None, description="That of women who smoke, if it differs.")


class MultiplierBand(Section):
    at_least: float = Field(ge=0, description="The least multiplier of the band, which runs up to the next band.")
    factor: float = Field(gt=0, le=10, description="The factor on the force.")


class UnderwriterSettings(Section):
    weight: float = Field(1.0, ge=0, description="A factor on the weight of each report; 0 for a fall-back only.")
    le_basis: LeBasis | None = Field(None, description="What an LE measures, where its report does not say.")
    le_scale: float = Field(1.0, gt=0, le=10, description="A factor on each LE.")
    le_add_months: float = Field(0.0, ge=-240, le=240, description="Months that are then added to each LE.")
    max_report_age_years: float | None = Field(None, gt=0, description="In place of the pool's greatest age.")
