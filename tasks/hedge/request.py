"""The stage that finds which instruments and hedges apply to a run, and why the others do not."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from lsmodel.errors import InputError
from lsmodel.hedging import DEBT, EQUITY, Instrument, QForward, Rbo, SurvivorSwap
from lsmodel.valuation import Assumptions, Lives, Pool
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.survival import is_alive
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.hedge import HedgeSettings, Kind
from tasks.hedge.diseases import Disease, find_diseases, folded

_KINDS: tuple[Kind, ...] = get_args(Kind)
_FEWEST_PATHS = 20
_IMPAIRMENTS_NAMED = 8
_RAREST_PAYMENT = 1e-9


@dataclass(frozen=True, eq=False)
class Offer:
    """An instrument, and the limits of a position in it as multiples of the pool's face."""

    name: str
    kind: Kind
    instrument: Instrument
    limits: tuple[float, float]


@dataclass(frozen=True, eq=False)
class HedgeRequest:
    """`face` and `living` are of the policies in force. Each hedge that applies is a name, and its kinds."""

    run: Run
    settings: Settings
    pool: Pool
    assumptions: Assumptions
    face: float
    living: Lives
    diseases: tuple[Disease, ...]
    offers: tuple[Offer, ...]
    hedges: dict[str, tuple[Kind, ...]]
    reasons: dict[Kind, str]


def read_hedge_request(run: Run, settings: Settings) -> HedgeRequest:
    run.check_cubes(["paths", "drivers", "values"])
    pool, assumptions, policies, hedge = run.pool(), run.assumptions(), run.policies(), settings.hedge
    in_force = policies[(policies["status"] == "in force") & (policies["face"] > 0)]
    covered = pool.take(in_force.index.to_numpy())
    living = covered.lives.take(is_alive(covered, assumptions))
    diseases = find_diseases(living, in_force, settings, assumptions.mortality)
    wanted = [kind for kind in _KINDS if any(kind in kinds for kinds in hedge.hedges)]
    reasons = {kind: why for kind in wanted if (why := _obstacle(kind, living, len(in_force), diseases, settings))}
    offers = {
        offer.name: offer
        for kind in wanted
        if kind not in reasons
        for offer in _offers(kind, hedge, in_force, diseases, assumptions.discount)
    }
    # A mix is kept with those of its kinds that apply, unless that makes it another of the hedges.
    mixes = [tuple(kind for kind in _KINDS if kind in kinds and kind not in reasons) for kinds in hedge.hedges]
    hedges = {"all" if kinds == _KINDS else " + ".join(kinds): kinds for kinds in mixes if kinds}
    face = float(np.sort(in_force["face"]).sum())
    return HedgeRequest(
        run=run,
        settings=settings,
        pool=pool,
        assumptions=assumptions,
        face=face,
        living=living,
        diseases=diseases,
        offers=tuple(offers.values()),
        hedges=hedges,
        reasons=reasons,
    )


def named_impairments(lives: Lives) -> str:
    """The commonest impairments, for a message."""
    names, counts = np.unique(folded(lives.impairment).astype(str), return_counts=True)
    common = [name for name in names[np.argsort(-counts, kind="stable")] if name]
    return ", ".join(common[:_IMPAIRMENTS_NAMED]) + (" and others" if len(common) > _IMPAIRMENTS_NAMED else "")


def _obstacle(
    kind: Kind, living: Lives, in_force: int, diseases: tuple[Disease, ...], settings: Settings
) -> str | None:
    if not in_force:
        return "No policy is in force, so there is no longevity risk."
    if settings.simulation.paths < _FEWEST_PATHS:
        return (
            f"Choosing a hedge on half of the paths and testing it on the rest takes at least {_FEWEST_PATHS}, "
            f"and the run has {settings.simulation.paths}."
        )
    if kind in ("q-forward", "survivor-swap"):
        no_trend = settings.mortality.trend == "none"
        return "The run has no trend, so it has no population death rates for this to pay on." if no_trend else None
    if diseases:
        return None
    if not named_impairments(living):
        return "The tape gives no living life an impairment, so no research bears on the pool."
    if settings.hedge.research is not None:
        return "The setting hedge.research is empty, so there is no megafund."
    return (
        'No living life has the impairment "cancer", on which there is research by default. '
        f"Add a [[hedge.research]] table for any of: {named_impairments(living)}."
    )


def _offers(
    kind: Kind, hedge: HedgeSettings, in_force: pd.DataFrame, diseases: tuple[Disease, ...], discount: Discount
) -> Iterator[Offer]:
    if kind == "q-forward":
        for sex, ages, years in itertools.product(hedge.forward_sexes, hedge.forward_ages, hedge.forward_maturities):
            forward = QForward(
                female=sex == "female",
                youngest=ages[0],
                oldest=ages[1],
                maturity_years=years,
                risk_premium=hedge.forward_risk_premium,
            )
            yield Offer(f"q-forward {sex} {ages[0]}-{ages[1]} {years}y", kind, forward, hedge.forward_limits)
    elif kind == "survivor-swap":
        yield Offer(f"survivor-swap {hedge.swap_years}y", kind, _swap(hedge, in_force), hedge.swap_limits)
    else:
        for disease in diseases:
            tranche = DEBT if kind == "rbo-debt" else EQUITY
            if not 1 - disease.megafund.ruin_probabilities()[tranche] > _RAREST_PAYMENT:
                raise InputError(
                    f"hedge.research: the {kind} of {disease.name} almost never pays, so it cannot be priced"
                )
            limit = (disease.settings.debt_limit, disease.settings.equity_limit)[tranche]
            rbo = Rbo(megafund=disease.megafund, tranche=tranche, discount_rate=discount)
            yield Offer(f"{kind} {disease.name}", kind, rbo, (0, limit))


def _swap(hedge: HedgeSettings, in_force: pd.DataFrame) -> SurvivorSwap:
    """On people of the population who have the pool's mix of sex and age, by face."""
    face = in_force["face"].round().groupby([in_force["sex"] == "F", in_force["age"].astype(np.int64)]).sum()
    female, age = (face.index.get_level_values(level).to_numpy() for level in (0, 1))
    weight = np.maximum(face.to_numpy(float), 1)
    return SurvivorSwap(
        female=female, age=age, weight=weight, term_years=hedge.swap_years, risk_premium=hedge.swap_risk_premium
    )
