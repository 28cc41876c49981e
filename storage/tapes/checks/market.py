"""Check that what was read is plausible in this market, which catches a misreading whatever its cause."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.dates import add_months, years_between
from lsmodel.valuation import Assumptions, Pool, value_policies
from storage.tapes.records.sheet import Sheet

# The limits of any policy, of a policy in a pool, and of most of a pool's.
_FACES = ((1000, 1e9), (1000, 1e8), (10_000, 3e7))
_PREMIUMS_OVER_FACE = ((0.0001, 1.0), (0.0005, 0.5), (0.006, 0.25))
_VALUES_OVER_FACE = ((-5.0, np.inf), (-0.75, np.inf), (-0.2, 0.8))
_LEAST_DEDUCTION, _YEARS_BEFORE_REPORT = 0.001, 2
_FEWEST_IN_A_POOL, _FEWEST_PAYMENTS, _MOST_VALUED = 5, 12, 100


def check_market(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> None:
    """The value is judged only if nothing else has been found, since it would repeat that."""
    policies, before = pool.policies, len(sheet.problems)
    live = ~pool.disposed(assumptions.as_of) & np.isnat(pool.last_deaths())
    _check_faces(sheet, policies.face / policies.owned_share)
    if len(sheet.problems) == before:
        _check_premiums(sheet, pool, live)
    for name in ("retained_benefit", "loan"):
        part = getattr(policies, name) / policies.face
        if len(pool) > 1 and 0 < part.max() <= _LEAST_DEDUCTION:
            message = (
                f"it is at most {part.max():.4%} of the face, so it may be a percentage or in thousands, which "
                f"tape.units.{name} can say"
            )
            sheet.doubt("deduction", part > 0, name, message)
    _check_dates(sheet, pool)
    if len(sheet.problems) == before and live.any() and "value" not in sheet.settings.silence:
        _check_values(sheet, pool, live, assumptions)


def _outside(values: Floats, limits: tuple[tuple[float, float], ...]) -> tuple[Bools, Bools]:
    """Those too low, and those too high. A few policies may be a trial of some extreme, and so have wide limits."""
    low, high = ([values < least for least, _ in limits], [values > most for _, most in limits])
    if (known := np.count_nonzero(~np.isnan(values))) < _FEWEST_IN_A_POOL:
        return low[0], high[0]
    return low[2 if 2 * low[2].sum() > known else 1], high[2 if 2 * high[2].sum() > known else 1]


def _check_faces(sheet: Sheet, face: Floats) -> None:
    low, high = _outside(face, _FACES)
    small = face < _FACES[-1][0]
    if most := 2 * small.sum() > len(face) and bool(low.any() or sheet.title.strip("; ")):
        low = small
    found = "most faces are very small" if most else "the face is very small"
    cause = "it may be in thousands or millions, which tape.units.face can say"
    sheet.doubt("face", low, "face", f"{found}, at {face[low.argmax()]:,.0f} dollars here: {cause}")
    cause = "it may have been scaled twice, be in cents, or have a digit too many"
    sheet.doubt("face", high, "face", f"a face of {face[high.argmax()]:,.0f} dollars is very large: {cause}")


def _check_premiums(sheet: Sheet, pool: Pool, live: Bools) -> None:
    """A schedule is too high by its next year, and too low by its average, since it may start from a full account."""
    policies, schedule, as_of = pool.policies, pool.schedule, np.datetime64(sheet.as_of)
    soon = (schedule.date >= as_of) & (schedule.date < add_months(as_of, 12))
    count = np.bincount(schedule.policy, minlength=len(pool))
    coming = np.where(
        count > 0, np.bincount(schedule.policy[soon], schedule.amount[soon], len(pool)), policies.annual_premium
    )
    usual, long = np.where(count > 0, np.nan, policies.annual_premium), count >= _FEWEST_PAYMENTS
    last = np.cumsum(count)[long] - 1
    years = (
        years_between(schedule.date[last - count[long] + 1], schedule.date[last]) * count[long] / (count[long] - 1)
    ).clip(1)
    usual[long] = np.bincount(schedule.policy, schedule.amount, len(pool))[long] / years
    for side, premium, cause in (
        (0, usual, "it may be a month's, in thousands, or a rate on the face"),
        (
            1,
            coming,
            "a year's may have been read as a month's, or a running total as a payment, or the face may be in "
            "thousands",
        ),
    ):
        rate = np.where(live & (premium > 0), premium / policies.face, np.nan)
        if (odd := _outside(rate, _PREMIUMS_OVER_FACE)[side]).any():
            found = (
                f"the premium is {100 * rate[odd.argmax()]:.3g}% of the face a year, and {premium[odd].sum():,.0f} "
                "dollars in all"
            )
            column = "policy_id" if count[odd.argmax()] else "annual_premium"
            sheet.doubt("premium", odd, column, f"{found}: {cause}")


def _check_dates(sheet: Sheet, pool: Pool) -> None:
    """Warn of dates that look like placeholders from their effect, such as most lives dying on one day."""
    policies, reports, deaths = pool.policies, pool.reports, pool.lives.death_date
    first_report = np.full(len(pool.lives), "NaT", "datetime64[D]")
    np.fmin.at(first_report, reports.life, reports.le_date)
    early = (years_between(policies.disposal_date, first_report[policies.life]) > _YEARS_BEFORE_REPORT) & np.isnat(
        policies.purchase_date
    )
    message = "the policy is worth 0 from long before its first LE report, so the date may be a placeholder"
    sheet.doubt("placeholders", early, "disposal_date", message)
    days, counts = np.unique(deaths[~np.isnat(deaths)], return_counts=True)
    if len(days) and counts.max() >= max(_FEWEST_IN_A_POOL, len(deaths) / 2):
        day = days[counts.argmax()]
        sheet.doubt(
            "placeholders",
            deaths[policies.life] == day,
            "death_date",
            f"most lives die on {day}, so it may be a placeholder",
        )


def _check_values(sheet: Sheet, pool: Pool, live: Bools, assumptions: Assumptions) -> None:
    """Only the largest policies are valued."""
    rows = np.flatnonzero(live)
    rows = np.sort(rows[np.argsort(-pool.policies.face[rows], kind="stable")[:_MOST_VALUED]])
    value, face = (
        value_policies(pool.take(rows), replace(assumptions, floor_at_zero=False)).value,
        pool.policies.face[rows],
    )
    causes = (
        "the premiums may be too large or cumulative, or an LE in months may have been read as years",
        "premiums may be missing, or LEs in years may have been read as months",
    )
    for odd, cause in zip(_outside(value / face, _VALUES_OVER_FACE), causes, strict=True):
        if odd.any():
            found = (
                f"the value is {value[odd].sum():,.0f} dollars, or {value[odd].sum() / face[odd].sum():.0%} of the face"
            )
            sheet.doubt("value", rows[odd], "policy_id", f"{found}: {cause}")
