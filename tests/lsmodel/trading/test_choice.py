"""The search, held to brute force on small markets."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from lsmodel.trading.conflicts import conflicts
from lsmodel.trading.limits import FewestLives, LeastReturn, Named, Shares, Spending, TailLoss, Together
from lsmodel.trading.problem import Problem
from lsmodel.trading.program import Market
from lsmodel.trading.search import choose, highest_price, relaxed
from lsmodel.trading.tail import Tail

COUNT, PATHS, WORST = 11, 100, 10
IDS = np.array(list("ABCDEFGHIJK"), object)


class Case:
    """A buyer holds three of the policies, and a seller all."""

    def __init__(self, seed, selling=False):
        random = np.random.default_rng(seed)
        self.face = random.uniform(5e5, 2e6, COUNT).round()
        self.price = (self.face * random.uniform(0.2, 0.4, COUNT)).round()
        self.gain = self.price * random.normal(0.15, 0.1, COUNT)
        self.carrier, self.life = np.arange(COUNT) % 3, random.integers(0, 9, COUNT)
        self.irr = 0.12 + self.gain / self.price / 4
        self.held = np.arange(COUNT) < (COUNT if selling else 3)
        self.market = Market(self.held, selling | ~self.held, self.price, self.gain)
        self.surprise = 0.1 * self.face * (random.normal(size=(PATHS, COUNT)) + 0.3 * random.normal(size=(PATHS, 1)))
        self.tail = Tail(self.market, self.surprise @ self.held, (self.surprise + self.gain)[:, self.market.rows], 0.9)
        every = np.array(list(itertools.product((0.0, 1.0), repeat=COUNT)))
        self.every = every[(every == self.held)[:, ~self.market.tradable].all(axis=1)]
        self.change = self.every - self.held
        gains = self.every @ self.surprise.T + (self.change @ self.gain)[:, None]
        self.loss = -np.sort(gains)[:, :WORST].mean(axis=1)
        self.loss_before = self.loss[~self.change.any(axis=1)][0]

    def aims(self, weight):
        return self.change @ self.gain - weight * (self.loss - self.loss_before)

    def cash(self, dollars, least=False):
        limit = Spending("cash", dollars, "dollars", self.market, self.price, least=least)
        return limit, self.change @ self.price <= (-dollars if least else dollars)

    def carriers(self, level, least=False):
        members, sign = np.eye(3)[self.carrier].T, -1 if least else 1
        limit = Shares("carrier", level, "share", self.market, IDS, sparse.csr_array(members), self.face, least=least)
        before, faces = members @ (self.face * self.held) / (self.face @ self.held), self.every * self.face
        allowed = np.maximum(sign * level, sign * before) * faces.sum(axis=1, keepdims=True)
        return limit, (sign * faces @ members.T <= allowed + 1e-6).all(axis=1)

    def lives(self, least):
        members = sparse.csr_array(np.eye(9)[self.life].T)
        counts = np.array([len(set(self.life[holding > 0])) for holding in self.every])
        return FewestLives("lives", least, "count", self.market, members, least=True), counts >= least

    def named(self, row, must):
        limit = Named("named", must, "count", self.market, np.arange(COUNT) == row, IDS, least=must)
        return limit, (self.change[:, row] != 0) == must

    def together(self, *rows):
        return Together("together", 0, "count", self.market, np.array(rows)), np.ptp(self.change[:, rows], axis=1) == 0

    def returns(self, least):
        limit = LeastReturn("irr", least, "rate", self.market, self.irr, least=True)
        return limit, ~self.change[:, self.irr < least].any(axis=1)

    def tail_limit(self, more):
        most = self.loss_before + more
        return TailLoss("tail", most, "dollars", self.market, self.tail), self.loss <= most

    def problem(self, pairs, weight=0.0):
        limits, allowed = zip(*pairs, strict=True)
        return Problem(self.market, limits, self.tail, weight), np.all(allowed, axis=0)


def assert_best(case, pairs, weight):
    problem, allowed = case.problem(pairs, weight)
    found = choose(problem)
    if not allowed.any():
        assert (found.holding, found.timed_out) == (None, False)
        return
    assert found.holding.tolist() == case.every[allowed][case.aims(weight)[allowed].argmax()].tolist()
    assert (found.aim, found.gap) == (pytest.approx(case.aims(weight)[allowed].max()), 0)


@pytest.mark.parametrize("weight", [0, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_a_purchase_is_the_best_of_all_that_keep_the_limits(seed, weight):
    case = Case(seed)
    others = [
        [case.carriers(0.36)],
        [case.carriers(0.3, least=True), case.returns(0.14)],
        [case.lives(5), case.together(3, 4, 5), case.named(6, True), case.named(7, False)],
        [case.tail_limit(20_000)],
    ]
    for pairs in others:
        assert_best(case, [case.cash(2e6), *pairs], weight)


@pytest.mark.parametrize("weight", [0, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_a_sale_loses_the_least_of_all_that_keep_the_limits(seed, weight):
    case = Case(seed, selling=True)
    limits = [case.carriers(0.42), case.lives(4), case.named(0, False), case.named(1, True), case.together(2, 3)]
    assert_best(case, [case.cash(1.2e6, least=True), *limits], weight)


def test_a_budget_is_not_passed_by_the_solvers_tolerance():
    market = Market(np.zeros(2, bool), np.ones(2, bool), np.array([9e8, 1e5]), np.array([5e7, 1e3]))
    found = choose(Problem(market, (Spending("cash", 9e8 - 0.01, "dollars", market, market.price),)))
    assert found.holding.tolist() == [0, 1]


def test_the_best_fractions_are_those_of_a_program_with_a_row_for_every_path():
    case, weight = Case(5), 2.0
    rows, count = case.market.rows, len(case.market.rows)
    cost = np.concatenate([-case.gain[rows], [weight], np.full(PATHS, weight / WORST)])
    by_path = np.hstack([-case.tail.tradable, -np.ones((PATHS, 1)), -np.eye(PATHS)])
    matrix = np.vstack([by_path, np.pad(case.price[rows], (0, PATHS + 1))])
    bounds = [(0, 1)] * count + [(None, None)] + [(0, None)] * PATHS
    full = optimize.linprog(cost, matrix, np.append(case.tail.held, 1e6), bounds=bounds)
    assert relaxed(case.problem([case.cash(1e6)], weight)[0]).aim == pytest.approx(weight * case.loss_before - full.fun)


@pytest.mark.parametrize("weight", [0, 0.5])
def test_the_highest_price_is_where_a_policy_leaves_the_best_choice(weight):
    case = Case(1)
    problem, _ = case.problem([case.cash(1.5e6), (shares := case.carriers(0.45))], weight)
    best, spare, aims = choose(problem).holding, 1.5e6 - case.change @ case.price, case.aims(weight)
    for row in case.market.rows:
        has_it = case.every[:, row] > 0
        rival = aims[shares[1] & ~has_it & (spare >= 0)].max()
        markup = np.minimum(spare, (aims - rival) / (1 + weight))[shares[1] & has_it].max()
        found = highest_price(problem, best, row, np.inf, gap=0, seconds=np.inf).aim
        assert found == pytest.approx(case.price[row] + markup, abs=0.05)
        assert (found >= case.price[row]) == best[row]
    assert highest_price(problem, best, row, 1000.0, gap=0, seconds=np.inf).aim == 1000


def test_a_conflict_names_only_its_limits_with_the_least_change_in_each():
    case = Case(2)
    lives, (cash, affordable), (named, taken) = (
        case.lives(len(set(case.life[:10]))),
        case.cash(4e5),
        case.named(10, False),
    )
    problem, allowed = case.problem([lives, (named, taken), (cash, affordable)])
    assert not allowed.any()
    assert choose(problem).holding is None
    found = {x.limit.setting: x.limit.needs(x.holding) for x in conflicts(problem)[0]}
    most_lives = max(count for count in range(9) if (case.lives(count)[1] & affordable & taken).any())
    assert found == {"cash": (case.change @ case.price)[lives[1] & taken].min(), "lives": most_lives}


def test_with_no_time_the_best_known_is_given_and_said_to_be_unproved():
    case = Case(3)
    found = choose(replace(case.problem([case.cash(1e6)])[0], risk_weight=0.5), seconds=0)
    assert found.timed_out
    assert found.gap > 0
    assert (found.holding - case.held) @ case.price <= 1e6
