"""The summaries of the commands that need no run and no cluster."""

from typing import NotRequired, TypedDict

from storage.files import Json
from storage.results.doubts import Doubt
from storage.results.value import TrendSummary


class SampleSummary(TypedDict):
    policies: int
    lives: int
    face: float
    tape: str
    premiums: str
    config: str


class ExamplesSummary(TypedDict):
    folder: str
    files: list[str]


class PolicyPrice(TypedDict):
    value: float
    multiplier: float
    le_months: float
    mean_le_months: float
    deterministic_value: float
    benefit_value: float
    premium_value: float
    status: str
    bond_error: float


class PriceByMethod(TypedDict):
    name: str
    value: float | None
    deterministic_value: float | None
    bond_error: float | None
    multiplier: float | None
    le_months: float | None
    mean_le_months: float | None
    note: str | None


class PriceSummary(PolicyPrice):
    face: float
    discount_rate: float
    adjustment: str
    trend: TrendSummary
    report_age_years: float
    report_survival: float
    doubts: list[Doubt]
    warnings: list[str]
    methods: NotRequired[list[PriceByMethod]]


class StandardTable(TypedDict):
    table: Json
    age_basis: str
    sex: str
    smoker: bool


class StudyGroup(TypedDict):
    ages: str
    exposure: float
    standard_deaths: float
    impaired_deaths: float
    ratio: float
    mean_age_at_death: float


class ImpairedRate(TypedDict):
    age: int
    standard: float
    impaired: float


class ImpairSummary(TypedDict):
    table: str
    standard: StandardTable
    groups: list[StudyGroup]
    ages_left_standard: list[int]
    rates: list[ImpairedRate]
    warnings: list[str]
