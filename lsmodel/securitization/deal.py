"""The terms of a securitization. Money is in dollars, and rates are a year's, compounded yearly."""

from dataclasses import dataclass, field, replace

from lsmodel.errors import InputError
from lsmodel.valuation.yield_curve import YieldCurve

EQUITY = "equity"
_LARGEST = 1e14


@dataclass(frozen=True)
class Note:
    """Seniority 1 is paid first, and notes of one seniority share pro rata.

    A note that `accrues` is paid no interest until its turn comes for principal. With a `margin`, it pays that over
    the deal's forward rate or over the `floor`, in place of its `coupon`.
    """

    name: str
    size: float
    coupon: float
    maturity_months: int
    seniority: int = 1
    accrues: bool = False
    margin: float | None = None
    floor: float = 0.0


@dataclass(frozen=True)
class Equity:
    """What is left. It has lost if its cash is worth less than its `size` at the `hurdle` rate."""

    size: float
    hurdle: float


@dataclass(frozen=True)
class Fees:
    """`annual` and `per_policy` are paid in twelfths while policies are in force, and `benefit_share` on collection."""

    annual: float = 0.0
    per_policy: float = 0.0
    benefit_share: float = 0.0


@dataclass(frozen=True)
class Reserve:
    """Cash for premiums and fees: `size` at closing, and then a target of so many `months` of premiums or `minimum`."""

    size: float = 0.0
    months: float = 0.0
    minimum: float = 0.0
    rate: float = 0.0


@dataclass(frozen=True)
class Facility:
    """A line of credit of `size` for premiums and fees, open for `term_months` (None: while policies are in force).

    With a `margin` its rate floats, as a note's does.
    """

    size: float = 0.0
    rate: float = 0.0
    commitment_fee: float = 0.0
    term_months: int | None = None
    margin: float | None = None
    floor: float = 0.0


@dataclass(frozen=True)
class Deal:
    """`notes` are listed senior first. The tranches are the notes, then the equity. Rates float on the `curve`."""

    notes: tuple[Note, ...]
    equity: Equity
    fees: Fees = field(default_factory=Fees)
    reserve: Reserve = field(default_factory=Reserve)
    facility: Facility = field(default_factory=Facility)
    curve: YieldCurve | None = None

    def __post_init__(self) -> None:
        if not self.notes:
            raise InputError("a deal needs at least one note")
        if (ranks := [note.seniority for note in self.notes]) != sorted(ranks):
            raise InputError(f"notes must be listed senior first, but their seniorities are {ranks}")
        for name, size in zip(self.names, self.sizes, strict=True):
            if self.names.count(name) > 1:
                raise InputError(f"two tranches are named {name!r}")
            if not 0.01 <= size <= _LARGEST:
                raise InputError(f"the size of {name!r} must be from 0.01 to {_LARGEST:g} dollars, but is {size:g}")
        for note in self.notes:
            if note.coupon < 0 or note.maturity_months < 1:
                raise InputError(f"note {note.name!r} needs a coupon of 0 or more, and a maturity of a month or more")
        if self.curve is None and any(
            margin is not None for margin in (self.facility.margin, *(x.margin for x in self.notes))
        ):
            raise InputError("a margin needs a run that has a valuation.yield_curve; give a fixed coupon or rate")
        for part in ("fees", "reserve", "facility"):
            for term, amount in vars(getattr(self, part)).items():
                if not 0 <= (amount or 0) <= _LARGEST:
                    raise InputError(f"{part}.{term} must be from 0 to {_LARGEST:g}, but is {amount:g}")

    @property
    def names(self) -> list[str]:
        return [*(note.name for note in self.notes), EQUITY]

    @property
    def sizes(self) -> list[float]:
        return [*(note.size for note in self.notes), self.equity.size]

    def with_senior(self, size: float) -> "Deal":
        """The same deal with a first note of another size."""
        return replace(self, notes=(replace(self.notes[0], size=size), *self.notes[1:]))
