"""Offers: where a tape's bid sheet goes, its summary, and the summary of one case."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import Location, is_local, locate
from storage.results import SettingValues
from storage.results.layout import SUMMARY

BIDS = "bids.csv"


@dataclass(frozen=True)
class BidFiles:
    sheet: UPath
    summary: UPath | None


def claim_bid_files(out: Location, *, overwrite: bool) -> BidFiles:
    """Check that a bid sheet may go to `out`. Nothing is written yet."""
    path = locate(out)
    path.fs.invalidate_cache()
    files = BidFiles(path, None) if path.suffix.lower() == ".csv" else BidFiles(path / BIDS, path / SUMMARY)
    if is_local(path) and (blocked := next((folder for folder in files.sheet.parents if folder.is_file()), None)):
        raise InputError(f"cannot write to {out}: {blocked} is a file")
    if files.sheet.is_dir():
        raise InputError(f"{files.sheet} is a folder, not a file")
    if files.sheet.exists():
        if not overwrite:
            raise InputError(f"{files.sheet} already exists; choose another --out, or add --overwrite")
        with files.sheet.open("rb") as file:
            if b"offer_price" not in file.readline():
                raise InputError(f"{files.sheet} exists and is not a bid sheet; choose another --out")
    elif files.summary is not None and files.summary.exists():
        raise InputError(f"{out} holds the results of another command; choose a new or empty folder")
    return files


class NoOffer(TypedDict):
    status: str
    reason: str
    policies: int
    policy_ids: list[str]


class OffersAtWealth(TypedDict):
    """With each wealth that was assumed multiplied by `wealth_factor`."""

    wealth_factor: float
    offers: int
    fair_price: float
    offer_price: float
    discount: float | None


class BidSummary(TypedDict):
    """The summary of a bid sheet. It has warnings only if it was made from a tape."""

    bid_sheet: str
    as_of: str
    policies: int
    offers: int
    no_trade: int
    not_covered: int
    fair_price: float
    offer_price: float
    discount: float | None
    expected_purchases: float
    expected_outlay: float
    wealth_assumed: int
    unaffordable: int
    reasons: list[NoOffer]
    assumptions: SettingValues
    wealth_range: NotRequired[list[OffersAtWealth]]
    rates_from_tape: NotRequired[bool]
    warning_count: NotRequired[int]
    warnings: NotRequired[list[str]]


class OfferWithWaiting(TypedDict):
    offer_price: float
    acceptance: float
    trade: bool
    fall: float


class LifeTableRecord(TypedDict):
    source: str
    first_age: int
    last_age: int


class CaseSummary(TypedDict):
    fair_price: float
    offer_price: float
    trade: bool
    reason: str
    discount: float
    acceptance: float
    threshold: float
    equivalent_rate: float
    acceptance_at_fair_price: float
    return_at_fair_price: float
    mean_frailty: float
    affordable: bool
    reservation_price: float
    premium_reserve: float
    waiting: OfferWithWaiting
    waiting_under_trend: OfferWithWaiting | None
    sweeps: dict[str, list[dict[str, float]]]
    plot: str | None
    life_table: LifeTableRecord
    wealth_assumed: bool
    warnings: list[str]
    assumptions: SettingValues
