"""The stages of `lsmodel hedge`."""

from tasks.hedge.choose import choose_hedges
from tasks.hedge.request import HedgeRequest, read_hedge_request
from tasks.hedge.simulate import simulate_research
from tasks.hedge.summary import finish_hedges

__all__ = ["HedgeRequest", "choose_hedges", "finish_hedges", "read_hedge_request", "simulate_research"]
