"""The stages that price a pool's policies shard by shard, and sum up its bid sheet."""

import math

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.offers import bid_on
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.projection import projection_months
from storage.io.cubes import split
from storage.io.files import write_csv
from storage.results.offer import BidSummary, OffersAtWealth
from storage.settings import Settings
from storage.settings.offer import OfferSettings
from tasks.cluster import Cluster, call, shared
from tasks.offer.model import WEALTH_FACTORS, frailty_of, holder_of, means_of

_POLICIES_A_SHARD, _LARGEST_SHARD = 250, 2000
_LISTED = 20
_OFFER, _NO_TRADE, _NOT_COVERED = "offer", "no trade", "not covered"
_OTHER_OFFERS = {factor: f"offer_at_{name}_wealth" for name, factor in WEALTH_FACTORS.items()}
_CENTS = dict.fromkeys(("fair_price", "offer_price", "wealth", "surrender_value", *_OTHER_OFFERS.values()), 2)


def price_pool(pool: Pool, assumptions: Assumptions, settings: Settings, cluster: Cluster) -> pd.DataFrame:
    """The bid sheet: a row for each policy, in the tape's order."""
    on_curve = assumptions.curve and settings.offer.hurdle is None
    at_hurdle = shared(assumptions if on_curve else assumptions.at_flat_rate(_hurdle(assumptions, settings)))
    months, offer = projection_months(pool, assumptions), shared(settings.offer)
    shards = split(len(pool), min(settings.simulation.shard_lives or _POLICIES_A_SHARD, _LARGEST_SHARD))
    nodes = [call(_price_shard, pool.take(rows), at_hurdle, months, offer) for rows in shards]
    return pd.concat(cluster.compute("Pricing offers", nodes), ignore_index=True)


def write_bid_sheet(path: UPath, sheet: pd.DataFrame, assumptions: Assumptions, settings: Settings) -> BidSummary:
    """Write the sheet, and give its summary. Prices are totals over the policies on which there is an offer."""
    write_csv(path, sheet.round(_CENTS))
    status, bids = sheet["status"], sheet[sheet["status"] == _OFFER]
    covered, left_out = sheet[status != _NOT_COVERED], sheet[status != _OFFER]
    fair, offered = math.fsum(bids["fair_price"]), math.fsum(bids["offer_price"])
    return {
        "bid_sheet": str(path),
        "as_of": str(assumptions.as_of),
        "policies": len(sheet),
        "offers": len(bids),
        "no_trade": len(covered) - len(bids),
        "not_covered": len(sheet) - len(covered),
        "fair_price": fair,
        "offer_price": offered,
        "discount": 1 - offered / fair if fair else None,
        "expected_purchases": math.fsum(bids["acceptance"]),
        "expected_outlay": math.fsum(bids["acceptance"] * bids["offer_price"]),
        "wealth_assumed": int(covered["wealth_assumed"].sum()),
        "unaffordable": int(covered["affordable"].eq(False).sum()),
        "reasons": [
            {"status": kind, "reason": reason, "policies": len(ids), "policy_ids": ids[:_LISTED].tolist()}
            for (kind, reason), ids in left_out.groupby(["status", "reason"])["policy_id"]
        ],
        "assumptions": settings.offer.model_dump(exclude={"later_offer_share"})
        | {"hurdle": _hurdle(assumptions, settings)},
        "rates_from_tape": assumptions.tape_rates is not None and settings.offer.hurdle is None,
        "wealth_range": _wealth_range(covered) if covered["wealth_assumed"].any() else [],
    }


def _wealth_range(covered: pd.DataFrame) -> list[OffersAtWealth]:
    """From the poorest holders to the richest. Each row's totals are over the policies that then have an offer."""
    rows: list[OffersAtWealth] = []
    for factor, column in sorted((_OTHER_OFFERS | {1.0: "offer_price"}).items()):
        bids = covered[covered[column] > 0]
        fair, offered = math.fsum(bids["fair_price"]), math.fsum(bids[column])
        discount = 1 - offered / fair if fair else None
        rows.append(
            {
                "wealth_factor": factor,
                "offers": len(bids),
                "fair_price": fair,
                "offer_price": offered,
                "discount": discount,
            }
        )
    return rows


def _hurdle(assumptions: Assumptions, settings: Settings) -> float:
    return assumptions.discount_rate if settings.offer.hurdle is None else settings.offer.hurdle


def _price_shard(pool: Pool, assumptions: Assumptions, months: int, offer: OfferSettings) -> pd.DataFrame:
    bids = bid_on(
        pool,
        assumptions,
        months,
        holder=holder_of(offer),
        frailty=frailty_of(offer),
        means=means_of(offer),
        wealth_factors=list(_OTHER_OFFERS),
    )
    policies, offers = pool.policies, bids.offers
    status, reason = np.full(len(pool), _NOT_COVERED, object), bids.uncovered.copy()
    status[bids.covered], reason[bids.covered] = np.where(offers.trade, _OFFER, _NO_TRADE), offers.reason
    about = pd.DataFrame({"policy_id": policies.policy_id, "status": status, "face": policies.face})
    holders = {
        "wealth": bids.wealth,
        "wealth_assumed": np.isnan(policies.wealth[bids.covered]),
        "surrender_value": bids.surrender_value,
        **dict(zip(_OTHER_OFFERS.values(), bids.other_offers, strict=True)),
    }
    priced = pd.DataFrame(offers.columns() | holders, index=bids.covered).drop(columns=["trade", "reason"])
    priced = priced.astype({"affordable": "boolean", "wealth_assumed": "boolean"})
    return about.join(priced.replace({"threshold": {np.inf: np.nan}})).assign(reason=reason)
