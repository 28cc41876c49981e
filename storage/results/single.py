"""The summaries of the commands whose results are a few keys."""

from typing import NotRequired, TypedDict

from storage.io.files import Json
from storage.results import SettingValues
from storage.results.book import RollForward
from storage.results.value import Doubt, TrendSummary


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


class Standing(TypedDict):
    run: str | None
    roll_forward: RollForward | None


class Deployment(TypedDict):
    kind: str
    name: str
    id: str


class MissedNights(TypedDict):
    """The scheduled dates that the history lacks, and those of them that `serve` will now run."""

    missed_nights: list[str]
    catching_up: list[str]


class ServeSummary(Standing, MissedNights):
    book: str
    server: str
    schedule: str
    timezone: str
    deployments: list[Deployment]


class ReportSummary(TypedDict):
    run: str
    as_of: str
    html: str
    workbook: str
    anonymous: bool
    stages: list[str]
    audited: list[str]
    value: float
    premium_reserve: float
    reserve_confidence: float
    settings: SettingValues
