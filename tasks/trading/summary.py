"""The stage that judges a trade on fresh paths, and writes its sheet, the pool that results, and its summary."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.trading.limits import Limit, Named, Shares, SpendingWithReserve, TailLoss, Together
from lsmodel.trading.pools import with_trade
from lsmodel.trading.search import Choice
from lsmodel.trading.tail import tail_loss
from storage.io.files import write_csv
from storage.results.trading import POOL, SHEETS, FrontierPoint, LimitUse, PoolFigures
from storage.tapes.writing import write_tape
from tasks.cluster import Cluster
from tasks.presentation.styles import MONEY, level
from tasks.trading.appraisal import Appraisal
from tasks.trading.choice import Chosen
from tasks.trading.limits import breach_message, living
from tasks.trading.paths import fresh_gains, fresh_reserves
from tasks.trading.request import TradeRequest
from tasks.trading.sheet import trade_sheet


def finish_trade(
    request: TradeRequest, appraisal: Appraisal, chosen: Chosen, prices: dict[int, Choice] | None, cluster: Cluster
) -> Any:
    """Gives a `BuySummary` or a `SellSummary`."""
    market, policies, settings = appraisal.market, appraisal.policies, request.settings
    holdings = np.array([market.start, chosen.holding, *(point.holding for point in chosen.frontier.values())])
    gains, reserves = fresh_gains(request, appraisal, holdings, cluster), fresh_reserves(request, holdings[:2], cluster)
    before, after = (_figures(request, appraisal, *each) for each in zip(holdings, gains, reserves, strict=False))
    trade, sheet = _trade(request, appraisal, chosen.holding), trade_sheet(request, appraisal, chosen, prices)
    frontier: list[FrontierPoint] = [
        {"risk_weight": weight, "tail_loss": tail_loss(by_path, settings.buy.confidence), "gap": point.gap}
        | _trade(request, appraisal, holding)
        for (weight, point), holding, by_path in zip(chosen.frontier.items(), holdings[2:], gains[2:], strict=True)
    ]
    limits = [x for x in chosen.problem.limits if not isinstance(x, Named | Together)]
    uses = [_use(request, limit, chosen.holding, trade["price"], before, after) for limit in limits]

    folder, traded = request.run.begin_stage(request.side), chosen.holding != market.start
    write_csv(folder / SHEETS[request.side], sheet)
    pool = with_trade(request.pool, traded & ~market.held, traded & market.held, market.price, request.run.as_of)
    pool = pool.take(traded | ~request.offered)
    summary = {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "candidates": len(sheet),
        "chosen": trade["chosen"],
        "value": math.fsum(policies["value"][traded]),
        "gap": chosen.best.gap,
        "gap_is_proved": not any(isinstance(limit, SpendingWithReserve) for limit in limits),
        "timed_out": chosen.best.timed_out,
        "risk_weight": request.own.risk_weight,
        "confidence": settings.buy.confidence,
        "paths": settings.simulation.paths,
        "has_le_risk": bool(settings.simulation.le_error or ((x := request.on_paths.experience) and x.on_paths)),
        "before": before,
        "after": after,
        "limits": uses,
        "frontier": frontier,
        "left_out": [{"reason": x, "policies": count} for x, count in sheet["reason"].value_counts().items() if x],
        "warnings": [
            *appraisal.warnings,
            *_doubts(request, appraisal, chosen, prices),
            *_breaches(limits, uses, chosen.holding),
        ],
        "sheet": str(folder / SHEETS[request.side]),
        "pool_files": write_tape(folder / POOL, pool, request.assumptions, settings) if len(pool) else {},
    }
    if request.buying:
        summary |= {"held": request.held and str(request.held.path), "budget": request.amount, "cost": trade["price"]}
        summary |= {"gain": trade["gain"], "shrunk_gain": trade["shrunk_gain"], "shrinkage": appraisal.shrinkage}
    else:
        summary |= {"target": request.amount, "proceeds": trade["price"], "loss": 0.0 - trade["gain"]}
        summary |= {"premiums_saved": math.fsum(policies["premiums_saved"][traded]), "haircut": request.haircut}
    return request.run.finish_stage(request.side, summary)


def _trade(request: TradeRequest, appraisal: Appraisal, holding: Floats) -> Any:
    traded, sign = appraisal.policies[holding != appraisal.market.start], 1 if request.buying else -1
    return {
        "chosen": traded["policy_id"].tolist(),
        "price": math.fsum(traded["price"]),
        "gain": sign * math.fsum(traded["value"] - traded["price"]),
        "shrunk_gain": appraisal.shrinkage and math.fsum(traded["shrunk_value"] - traded["price"]),
    }


def _figures(
    request: TradeRequest, appraisal: Appraisal, holding: Floats, gains: Floats, reserve: float
) -> PoolFigures:
    policies, confidence = appraisal.policies[holding > 0], request.settings.buy.confidence
    beyond = np.maximum(np.quantile(gains, 1 - confidence) - gains, 0) / (1 - confidence)
    return {
        "policies": len(policies),
        "lives": int(np.count_nonzero(living(request.pool, appraisal.policies, request.run.as_of) @ holding)),
        "face": math.fsum(policies["face"]),
        "value": math.fsum(policies["value"]),
        "tail_loss": tail_loss(gains, confidence) + 0.0,
        "tail_loss_std_error": float(beyond.std() / math.sqrt(len(gains))),
        "premium_reserve": reserve,
    }


def _use(
    request: TradeRequest, limit: Limit, holding: Floats, price: float, before: PoolFigures, after: PoolFigures
) -> LimitUse:
    """A limit on paths is measured afresh. One that the held pool breaks is shown as it was set."""
    if isinstance(limit, TailLoss):
        then, now = before["tail_loss"], after["tail_loss"]
    elif isinstance(limit, SpendingWithReserve):
        then, now = 0.0, price + max(after["premium_reserve"] - before["premium_reserve"], 0)
    else:
        then, now = limit.found(limit.market.start) + 0.0, limit.found(holding)
    as_set = getattr(request.settings.buy, limit.setting.removeprefix("buy."), limit.level)
    figures = {"level": as_set, "before": then, "after": now, "subject": limit.subject(holding)}
    return {"setting": limit.setting, "unit": limit.unit, **figures}  # type: ignore[typeddict-item]


def _breaches(limits: list[Limit], uses: list[LimitUse], holding: Floats) -> Iterator[str]:
    for limit, use in zip(limits, uses, strict=True):
        if not limit.sign * ((use["after"] or 0) - use["level"]) > (1 if limit.unit == "dollars" else 1e-9):
            continue
        if isinstance(limit, Shares):
            yield f"{breach_message(limit, holding)}; the held pool broke it, and the trade makes it no worse"
        elif limit.level != use["level"]:
            yield f"the held pool already breaks {limit.setting}, so the trade was only kept from making it worse"
        else:
            over = MONEY((use["after"] or 0) - use["level"])
            yield (
                f"{limit.setting} is met on the paths of the choice, but is passed by {over} on fresh ones; "
                "set it that much lower, or raise buy.paths"
            )


def _doubts(
    request: TradeRequest, appraisal: Appraisal, chosen: Chosen, prices: dict[int, Choice] | None
) -> Iterator[str]:
    settings, more_time = request.settings, "raise buy.time_limit_seconds"
    if chosen.best.timed_out:
        yield f"time ran out, so a better choice may exist, and another run may choose differently; {more_time}"
    if late := sum(x.timed_out for x in (prices or {}).values()):
        yield f"time ran out in finding {late:,} of the highest prices, so they are not exact; {more_time}"
    if not request.buying and request.haircut != settings.sell.haircut:
        yield f"the tape has no bids, so each price is the value less {level(request.haircut or 0)}; set sell.haircut"
    for column in ("carrier", "impairment"):
        names, own = set(appraisal.policies[column].str.lower()), getattr(settings.buy, f"{column}_shares")
        for name in (name for name in own if name.lower() not in {x or "not given" for x in names}):
            yield f"no policy has the {column} {name!r} of buy.{column}_shares, so it limits nothing; check the name"
        if "" in names and getattr(settings.buy, f"max_{column}_share") is not None:
            yield f"the policies with no {column} count as one group for buy.max_{column}_share; fill in the tape"
