"""The stages of `lsmodel hedge`."""

from tasks.hedge.choose import choose_hedges
from tasks.hedge.plan import Plan, plan_hedges
from tasks.hedge.simulate import simulate_research
from tasks.hedge.summary import finish_hedges

__all__ = ["Plan", "choose_hedges", "finish_hedges", "plan_hedges", "simulate_research"]
