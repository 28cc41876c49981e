"""Read a file of `[[scenario]]` tables. A table with lists of numbers is a grid: it gives their product.

Each `[[scenario.shock]]` adds a shock to the scenario above it.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from lsmodel.errors import InputError, Problem
from lsmodel.stress import Scenario
from storage.io.files import Location
from storage.settings.section import Section, parse
from storage.settings.spelling import as_meant, folded
from storage.settings.toml_file import read_toml

_MOST_SCENARIOS = 10_000
_NAME_LISTS = ("impairment", "carrier", "underwriter")
_TWIST = {"curve_short_add", "curve_long_add"}
_SEXES = {"m": "male", "f": "female"}

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_Texts = Annotated[list[_Text], BeforeValidator(lambda x: [x] if isinstance(x, str) else x), Field(min_length=1)]
_Sex = Annotated[Literal["male", "female"], BeforeValidator(lambda x: _SEXES.get(str(x).lower(), str(x).lower()))]
_Day = Annotated[date, BeforeValidator(lambda x: date.fromisoformat(x) if isinstance(x, str) else x)]


class _Shock(Section):
    """The limits of each key. What a key means, and its default, are `Scenario`'s."""

    model_config = ConfigDict(strict=True)

    name: _Text | None = None
    table_scale: float | None = Field(None, gt=0, le=100)
    multiplier_scale: float | None = Field(None, gt=0, le=100)
    le_scale: float | None = Field(None, gt=0)
    le_add_months: float | None = None
    cap_le: bool | None = None
    extra_improvement: float | None = Field(None, gt=-0.5, lt=0.5)
    cure_share: float | None = Field(None, ge=0, le=1)
    cure_year: int | None = Field(None, ge=1)
    pandemic_scale: float | None = Field(None, gt=0, le=100)
    pandemic_year: int | None = Field(None, ge=1)
    adverse_selection: bool | None = None
    premium_scale: float | None = Field(None, ge=0, le=100)
    coi_scale: float | None = Field(None, ge=0, le=10)
    recovery_rate: float | None = Field(None, ge=0, le=1)
    discount_rate: float | None = Field(None, gt=-0.5, le=1)
    discount_rate_add: float | None = Field(None, gt=-0.5, lt=0.5)
    horizon_years: int | None = Field(None, ge=1)
    benefit_cap: float | None = Field(None, ge=0)
    claim_delay_months: int | None = Field(None, ge=0, le=120)
    lapse: bool | None = None
    curve_shift: float | None = Field(None, gt=-0.25, lt=0.25)
    curve_short_add: float | None = Field(None, gt=-0.25, lt=0.25)
    curve_long_add: float | None = Field(None, gt=-0.25, lt=0.25)
    curve_short_years: float | None = Field(None, ge=0)
    curve_long_years: float | None = Field(None, gt=0)
    start_year: int | None = Field(None, ge=1)
    start_date: _Day | None = None
    impairment: _Texts | None = None
    carrier: _Texts | None = None
    underwriter: _Texts | None = None
    sex: _Sex | None = None
    min_age: int | None = Field(None, ge=0)
    max_age: int | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _years_have_their_shocks(self) -> "_Shock":
        for year, shock in (("cure_year", "cure_share"), ("pandemic_year", "pandemic_scale")):
            if getattr(self, year) is not None and getattr(self, shock) is None:
                raise ValueError(f"{year} changes nothing without {shock}")
        if (self.curve_short_years, self.curve_long_years) != (None, None) and not self.model_fields_set & _TWIST:
            raise ValueError("the terms of a twist change nothing without curve_short_add or curve_long_add")
        return self


class _Keys(_Shock):
    name: _Text
    shock: list[_Shock] = Field([])

    def scenario(self) -> Scenario:
        shocks = (Scenario(self.name, **x.model_dump(exclude_none=True, exclude={"name"})) for x in self.shock)
        return Scenario(**self.model_dump(exclude_none=True, exclude={"shock"}), shocks=tuple(shocks))


def read_scenarios(path: Location) -> list[Scenario]:
    """The file's scenarios in its order, or a refusal with every fault."""
    document, scenarios = read_toml(path), []
    tables = document.pop(next((key for key in document if folded(key) == "scenario"), "scenario"), None)
    problems = [Problem(f"unknown key {key}; the file holds only [[scenario]] tables", str(path)) for key in document]
    if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
        problems.append(Problem("expected at least one table headed [[scenario]], in double brackets", str(path)))
        tables = []
    for number, typed in enumerate(tables, start=1):
        table = as_meant(_Keys, typed)
        place = f"{path}, scenario {number}" + (f" ({table['name']})" if table.get("name") else "")
        try:
            points = (parse(_Keys, x, source=place, file=path, under=("scenario", number - 1)) for x in _grid(table))
            scenarios += [keys.scenario() for keys in points]
        except InputError as error:
            problems += error.problems or [Problem(str(error), place)]
    repeated = {name: count for name, count in Counter(scenario.name for scenario in scenarios).items() if count > 1}
    problems += [
        Problem(f"the name {name!r} is repeated: {n} scenarios have it", str(path)) for name, n in repeated.items()
    ]
    if problems:
        raise InputError("the scenarios cannot be used", problems)
    return scenarios


def _grid(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    swept = {key: x for key, x in table.items() if isinstance(x, list) and key not in ("name", "shock", *_NAME_LISTS)}
    if empty := [key for key, values in swept.items() if not values]:
        raise InputError(f"{empty[0]} is an empty list")
    if (size := math.prod(map(len, swept.values()))) > _MOST_SCENARIOS:
        raise InputError(f"the grid has {size:,} points, and the most is {_MOST_SCENARIOS:,}")
    for values in itertools.product(*swept.values()):
        point = dict(zip(swept, values, strict=True))
        if point and isinstance(table.get("name"), str):
            point["name"] = f"{table['name']} ({', '.join(f'{key}={value}' for key, value in point.items())})"
        yield table | point
