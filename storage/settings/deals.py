"""Read a deal file, and size it to a pool."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from lsmodel.errors import InputError, Problem
from lsmodel.securitization import Deal, Equity, Facility, Fees, Note, Reserve
from lsmodel.valuation.yield_curve import YieldCurve
from storage.io.files import Location
from storage.settings.section import Section, parse
from storage.settings.toml_file import read_toml

Amount = Annotated[float, Field(ge=0)]
Rate = Annotated[float, Field(ge=0, le=1)]
Years = Annotated[float, Field(gt=0, le=200)]


class Table(Section):
    model_config = ConfigDict(strict=True)


class Borrowing(Table):
    """What a facility costs, in a deal or in a fund."""

    rate: Rate = 0.0
    margin: Rate | None = None
    floor: Rate = 0.0
    commitment_fee: Rate = 0.0

    @model_validator(mode="after")
    def _fixed_or_floating(self) -> Self:
        _check_floating("rate", self.model_fields_set)
        return self


def _check_floating(fixed: str, given: set[str]) -> None:
    if {fixed, "margin"} <= given:
        raise ValueError(f"give {fixed} or margin, but not both")
    if "floor" in given and "margin" not in given:
        raise ValueError("floor has no effect without margin")


class _Sized(Table):
    size: Amount | None = None
    share_of_value: Amount | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.size is not None and self.share_of_value is not None:
            raise ValueError("give size or share_of_value, but not both")
        return self

    def dollars(self, value: float, default: float = 0.0) -> float:
        if self.share_of_value is None:
            return default if self.size is None else self.size
        if value <= 0:
            raise InputError(f"share_of_value needs a pool of positive value, but this one is worth {value:,.0f}")
        return round(self.share_of_value * value, 2)


class _Note(_Sized):
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    coupon: Rate = 0.0
    margin: Rate | None = None
    floor: Rate = 0.0
    maturity_years: Years
    seniority: int | None = Field(None, ge=1, le=1000)
    accrues: bool = False

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if not (self.size or self.share_of_value):
            raise ValueError("a note needs a size or a share_of_value above 0")
        if "coupon" not in self.model_fields_set and self.margin is None:
            raise ValueError("a note needs a coupon, or a margin over the yield curve")
        _check_floating("coupon", self.model_fields_set)
        return self


class _Equity(_Sized):
    hurdle: Rate | None = None


class _Fees(Table):
    annual: Amount = 0.0
    per_policy: Amount = 0.0
    benefit_share: float = Field(0.0, ge=0, lt=1)


class _Reserve(_Sized):
    months: Amount = 12.0
    minimum: Amount = 0.0
    rate: Rate = 0.0


class _Facility(_Sized, Borrowing):
    term_years: Years | None = None

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        if self.model_fields_set and self.size is None and self.share_of_value is None:
            raise ValueError("a facility needs a size or a share_of_value")
        return self


class _File(Table):
    note: list[_Note] = Field(min_length=1)
    equity: _Equity = _Equity()
    fees: _Fees = _Fees()
    reserve: _Reserve = _Reserve()
    facility: _Facility = _Facility()

    @model_validator(mode="after")
    def _ranked_alike(self) -> Self:
        if len({note.seniority is None for note in self.note}) > 1:
            raise ValueError("give every note a seniority, or give none one and list them senior first")
        return self


def read_deal(
    path: Location, *, value: float, face: float, discount_rate: float, curve: YieldCurve | None = None
) -> Deal:
    """The deal on a pool of this `value` and `face`. The equity's hurdle is `discount_rate` unless the file sets it."""
    document = read_toml(path)
    try:
        return _deal(parse(_File, document, source=str(path), file=path), value, face, discount_rate, curve)
    except InputError as error:
        raise InputError("the deal cannot be used", error.problems or [Problem(str(error), str(path))]) from None


def _deal(file: _File, value: float, face: float, discount_rate: float, curve: YieldCurve | None) -> Deal:
    notes = [
        Note(
            x.name,
            x.dollars(value),
            x.coupon,
            whole_months(x.maturity_years),
            x.seniority or place,
            x.accrues,
            x.margin,
            x.floor,
        )
        for place, x in enumerate(file.note, start=1)
    ]
    reserve, facility, equity = file.reserve, file.facility, file.equity
    debt, cash = sum(note.size for note in notes), reserve.dollars(value)
    if debt > face + cash:
        raise InputError(
            f"the notes come to {debt:,.0f} dollars, but the pool's whole face and the reserve to {face + cash:,.0f}, "
            "so they can never be repaid"
        )
    if equity.size is None and equity.share_of_value is None and debt > value + cash - 0.01:
        raise InputError(
            f"the notes come to {debt:,.0f} dollars, but the pool's value and the reserve to {value + cash:,.0f}, "
            "which leaves no equity; issue less, or give [equity] a size"
        )
    return Deal(
        tuple(sorted(notes, key=lambda note: note.seniority)),
        Equity(
            equity.dollars(value, round(value + cash - debt, 2)),
            discount_rate if equity.hurdle is None else equity.hurdle,
        ),
        Fees(**file.fees.model_dump()),
        Reserve(cash, reserve.months, reserve.minimum, reserve.rate),
        Facility(
            facility.dollars(value),
            facility.rate,
            facility.commitment_fee,
            None if facility.term_years is None else whole_months(facility.term_years),
            facility.margin,
            facility.floor,
        ),
        curve,
    )


def whole_months(years: float) -> int:
    return round(12 * years)
