"""The limits that the settings put on a pool, and those that a run's pool breaks."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Ints, Texts
from lsmodel.late_imports import sparse
from lsmodel.trading.limits import FewestLives, Limit, Shares
from lsmodel.trading.program import Market
from lsmodel.trading.tail import tail_loss
from lsmodel.valuation import Pool
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.values import GONE
from storage.results.book import Breach
from storage.runs.run import Run
from storage.settings.trading import Band, BuySettings
from tasks.presentation.views.trading import LIMIT_STYLES
from tasks.stress.concentration import policy_labels

_NOT_GIVEN = "not given"


def policy_facts(pool: Pool, valued: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """What the limits look at, beside the columns of `valued`. A couple has the age of the younger who is alive."""
    ages = np.where(pool.lives.death_date <= np.datetime64(as_of), np.nan, exact_age(pool.lives, as_of))
    age = np.fmin(ages[pool.policies.life], ages[pool.policies.partner])
    return policy_labels(pool, pool.faces(as_of)).assign(age=age).join(valued)


def pool_limits(
    settings: BuySettings, pool: Pool, policies: pd.DataFrame, market: Market, as_of: date
) -> Iterator[Limit]:
    """The limits on the make-up of a pool. `policies` is from `policy_facts`, with each `status` and `le_months`."""
    face = policies["face"].to_numpy()

    def shares(key: str, level: float, names: Texts, members: Any, least: bool = False) -> Shares:
        return Shares(f"buy.{key}", level, "share", market, names, members, face, least=least)

    if settings.max_life_share is not None:
        yield shares("max_life_share", settings.max_life_share, pool.lives.life_id, _by_life(pool))
    for column in ("carrier", "impairment"):
        written = policies[column].replace("", _NOT_GIVEN).to_numpy(object)
        folded, first, group = np.unique([x.lower() for x in written], return_index=True, return_inverse=True)
        names, members, usual = written[first], _members(group, len(first)), np.ones(len(first), bool)
        for name, level in getattr(settings, f"{column}_shares").items():
            if len(own := np.flatnonzero(folded == name.lower())):
                usual[own] = False
                yield shares(f'{column}_shares."{name}"', level, names[own], members[own])
        if (level := getattr(settings, f"max_{column}_share")) is not None and usual.any():
            yield shares(f"max_{column}_share", level, names[usual], members[np.flatnonzero(usual)])
    in_force = (policies["status"] == "in force").to_numpy()
    for key, column, label in (("age_bands", "age", "age"), ("le_bands", "le_months", "LE in months")):
        for at, band in enumerate(getattr(settings, key), 1):
            inside = in_force & policies[column].between(band.at_least or 0, band.below or np.inf, "left").to_numpy()
            names, members = np.array([f"{label} {_span(band)}"], object), sparse.csr_array(inside[None].astype(float))
            for side in ("max_share", "min_share"):
                if (level := getattr(band, side)) is not None:
                    yield shares(f"{key}[{at}].{side}", level, names, members, side == "min_share")
    if settings.min_lives is not None:
        yield FewestLives(
            "buy.min_lives", settings.min_lives, "count", market, living(pool, policies, as_of), least=True
        )


def living(pool: Pool, policies: pd.DataFrame, as_of: date) -> Any:
    """A sparse array, (living insured, policy), with a one where the policy is in force on that life."""
    members = _by_life(pool).multiply((policies["status"] == "in force").to_numpy()).tocsr()
    return members[np.flatnonzero(~(pool.lives.death_date <= np.datetime64(as_of)))]


def _by_life(pool: Pool) -> Any:
    """A couple's policy counts under each of them."""
    return _members(pool.policies.life, len(pool.lives)).maximum(_members(pool.policies.partner, len(pool.lives)))


def _members(group: Ints, groups: int) -> Any:
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(groups, len(group)))


def _span(band: Band) -> str:
    ends = (("from", band.at_least), ("under", band.below))
    return " to ".join(f"{word} {end:g}" for word, end in ends if end is not None)


def breach_message(limit: Limit, holding: Floats) -> str:
    style, subject = LIMIT_STYLES[limit.unit], limit.subject(holding)
    found = f"the pool has {style(limit.found(holding))}" + (f" of its face in {subject}" if subject else " lives")
    return f"{found}, and {limit.setting} is {style(limit.level)}"


def broken_pool_limits(run: Run, settings: BuySettings) -> list[Breach]:
    """The limits of `[buy]` that a run's pool breaks. The tail loss is that of the run's own paths."""
    if settings == BuySettings() or not len(pool := run.pool()):
        return []
    policies = policy_facts(pool, run.policies()[["status", "le_months"]], run.as_of)
    holding, none = (~policies["status"].isin(GONE)).to_numpy(float), np.zeros(len(pool), bool)
    limits = pool_limits(settings, pool, policies, Market(none, none, 0 * holding, 0 * holding), run.as_of)
    breaches = [
        Breach(
            name=x.setting.removeprefix("buy."),
            limit=x.level,
            found=x.found(holding),
            message=breach_message(x, holding),
        )
        for x in limits
        if not x.allows(holding)
    ]
    if (most := settings.max_tail_loss) is not None and "cubes_removed" not in run.manifest:
        loss = tail_loss(run.path_values() - run.summary["value"], settings.confidence)
        message = f"the pool's tail loss is ${loss:,.0f}, and buy.max_tail_loss is ${most:,.0f}"
        breaches += [Breach(name="max_tail_loss", limit=most, found=loss, message=message)] if loss > most else []
    return breaches
