"""A fund on one path, written plainly from the manual, with a list of policies and a value worked out when needed."""

import functools
import math
from collections import defaultdict

import numpy as np

SCALES = [2 ** (step / 2) for step in range(-4, 5)]


def rounded(amount):
    return math.floor(amount + 0.5)


class PlainPool:
    """Cents. `lender` is a projection and a rate, as `own` is."""

    def __init__(self, own, lender):
        projection = own[0]
        self.contracts, self.months = projection.contracts, projection.months
        self.delay = self.contracts.claim_lag_months + 1
        self.premium = 100 * self.contracts.monthly_premiums(self.months + 12)
        self.claim = 100 * self.contracts.monthly_claims(self.months)
        self.bases = [(each.lives.survival(self.months), rate) for each, rate in (own, lender)]
        self.value = functools.cache(self._value)

    def lives(self, policy):
        return {int(life) for life in (self.contracts.life[policy], self.contracts.life_2[policy]) if life >= 0}

    def _value(self, basis, policy, alive, month, scale):
        survival, rate = self.bases[basis]
        dead = np.prod([1 - (survival[life, month:] / survival[life, month]) ** scale for life in alive], axis=0)
        discount = (1 + rate) ** (-np.arange(len(dead) - 1) / 12)
        claims = np.diff(dead) * self.claim[policy, month:] * (1 + rate) ** (-self.delay / 12)
        return (discount * (claims - (1 - dead[:-1]) * self.premium[policy, month : self.months])).sum()


class PlainFund:
    def __init__(self, pool, terms, deaths):
        self.pool, self.terms, self.loan, self.deaths = pool, terms, terms.facility, deaths
        self.cash, self.debt = round(100 * terms.cash), round(100 * terms.facility.drawn)
        self.uncalled, self.deadline = round(100 * terms.callable_capital), None
        self.fees_owed = self.premiums_owed = self.redemptions_owed = 0
        self.held = [policy for policy, end in enumerate(pool.contracts.end_month) if end]
        self.claims, self.billed, self.first, self.lines = [], [], {}, []
        contracts = pool.contracts
        for owed, later, month in zip(
            contracts.receivable, contracts.deferred, contracts.receivable_month, strict=True
        ):
            self.claims += [(month, round(100 * owed) - round(100 * later)), (month + 1, round(100 * later))]
        self.actual = self.expected = terms.marks.prior_sd**-2

    def alive(self, policy):
        return tuple(life for life in self.pool.lives(policy) if self.deaths[life] >= self.month)

    def mark(self, policy, basis=0, learnt=True):
        def at(scale):
            return self.pool.value(basis, policy, self.alive(policy), self.month, scale)

        if not (learnt and self.terms.marks.learn):
            return round(at(1))
        return round(np.interp(math.log(self.actual / self.expected), np.log(SCALES), [at(x) for x in SCALES]))

    def worth(self, basis):
        rate = self.pool.bases[basis][1]
        claims = sum(round(amount * (1 + rate) ** ((self.month - due) / 12)) for due, amount in self.claims)
        return claims + sum(self.mark(policy, basis) for policy in self.held)

    def face(self):
        return sum(x for _, x in self.claims) + sum(round(self.pool.claim[x, self.month]) for x in self.held)

    def premiums(self, policies=None, months=1):
        chosen = self.held if policies is None else policies
        return int(np.rint(self.pool.premium[chosen, self.month : self.month + months]).sum())

    def dues(self):
        return self.fees_owed + self.premiums_owed + self.premiums()

    def note(self, event):
        self.first.setdefault(event, self.month)

    def move(self, account, amount):
        if amount <= 0:
            return
        self.line[account] += amount
        self.cash += amount if account in ("benefits", "sales", "drawn", "cash_income", "contributions") else -amount
        self.debt += {"drawn": amount, "repaid": -amount}.get(account, 0)
        if account == "drawn":
            self.note("draw")

    def repay(self, most):
        self.move("repaid", min(most, self.debt, self.cash))

    def call(self, most):
        if (amount := min(most, self.uncalled)) > 0:
            self.uncalled -= amount
            self.move("contributions", amount)
            self.note("capital_call")

    @property
    def is_sound(self):
        return self.deadline is None and "foreclosure" not in self.first

    @property
    def at_term(self):
        return self.loan.term_months is not None and self.month >= self.loan.term_months

    def undrawn(self):
        return max(round(100 * self.loan.size) - self.debt, 0) if self.is_sound and not self.at_term else 0

    def limit(self, *pairs):
        return min((int(share * max(of, 0)) for share, of in pairs if share is not None), default=math.inf)

    def secured(self):
        value, loan = self.worth(1) + self.lapsed_value, self.loan
        return self.limit(
            (loan.max_ltv, value), (loan.covenant_ltv, value), (1, value), (loan.max_face_share, self.face())
        )

    def redeemable(self):
        return self.cash - self.dues() + min(self.secured() - self.debt, self.undrawn())

    def rank(self, policy):
        value, face = self.mark(policy, learnt=False), max(round(self.pool.claim[policy, self.month]), 1)
        keys = {"smallest": value, "largest": -value, "least ripe": value / face, "ripest": -value / face}
        return keys.get(self.terms.sales.first, value / max(self.premiums([policy], 12), 1))

    def sell_while(self, is_short):
        while self.held and is_short():
            policy = min(self.held, key=self.rank)
            proceeds = rounded(max(self.mark(policy), 0) * (1 - self.terms.sales.haircut))
            self.held.remove(policy)
            self.move("sales", proceeds)
            self.note("forced_sale" if proceeds else "forced_lapse")

    def run(self):
        while True:
            self.month, self.line = len(self.lines), defaultdict(int)
            self.lines.append(self.line)
            opening = self.cash
            self.open()
            self.cure()
            self.pay()
            self.share_out(opening)
            has_ended = not self.held and not any(amount for _, amount in self.claims)
            if has_ended:
                self.repay(self.debt)
                self.redemptions_owed -= min(self.redemptions_owed, self.cash)
                self.move("distributions", self.cash)
                if self.debt:
                    self.note("lender_loss")
            if self.redemptions_owed:
                self.note("missed_redemption")
            self.line.update(cash=self.cash, debt=self.debt, arrears=self.fees_owed + self.premiums_owed)
            if has_ended:
                return self
            self.age()

    def open(self):
        terms, loan, line = self.terms, self.loan, self.line
        if self.month:
            self.move("cash_income", rounded(self.cash * ((1 + terms.cash_rate) ** (1 / 12) - 1)))
            self.debt += rounded(self.debt * ((1 + loan.rate) ** (1 / 12) - 1))
        line.update(pool_value=self.worth(0), lender_value=self.worth(1))
        line["nav"] = nav = self.cash + line["pool_value"] - self.debt - self.fees_owed - self.premiums_owed
        tested = self.debt - self.cash * loan.counts_cash
        self.ltv = 0 if tested <= 0 else tested / line["lender_value"] if line["lender_value"] > 0 else math.inf
        is_tested = self.month % loan.test_months == 0 and "foreclosure" not in self.first
        if is_tested and tested > self.limit((loan.covenant_ltv, line["lender_value"])):
            self.note("breach")
            self.deadline = self.month + loan.cure_months if self.deadline is None else self.deadline
        if terms.sales.lapse_worthless:
            self.held = [policy for policy in self.held if self.mark(policy) >= 0]
        self.lapsed_value = line["lender_value"] - self.worth(1)
        self.base = self.limit((loan.max_ltv, line["lender_value"]), (loan.max_face_share, self.face()))

        def dealt(dealings):
            owned = max(nav - self.redemptions_owed, 0)
            return rounded(sum(100 * x.amount + x.share * owned for x in dealings if x.month == self.month))

        self.move("benefits", sum(amount for due, amount in self.claims if due == self.month))
        self.claims = [claim for claim in self.claims if claim[0] > self.month]
        self.move("contributions", 0 if "foreclosure" in self.first else dealt(terms.subscriptions))
        self.redemptions_owed += dealt(terms.redemptions)
        self.running = (100 * (terms.fees.annual + terms.fees.per_policy * len(self.held))) / 12
        self.running += terms.fees.nav_share * max(nav, 0) / 12
        if self.held:
            self.fees_owed += rounded(self.running + loan.commitment_fee * self.undrawn() / 12)

    def cure(self):
        if "foreclosure" in self.first or (self.deadline is None and not self.at_term):
            return
        allowed = 0 if self.at_term else self.limit((self.loan.covenant_ltv, self.worth(1) + self.lapsed_value))
        is_last = self.at_term or self.month >= self.deadline
        if self.loan.counts_cash and not self.at_term and self.debt - self.cash <= allowed:
            self.deadline = None
            return
        free = self.cash if is_last else max(self.cash - self.dues(), 0)
        if self.debt - allowed <= free + self.uncalled:
            self.call(self.debt - allowed - free)
            self.repay(self.debt - allowed)
            self.deadline = None
        else:
            self.repay(free)
            if is_last:
                self.note("foreclosure")

    def pay(self):
        sales = self.terms.sales
        if "foreclosure" in self.first:
            self.sell_while(lambda: True)
        else:
            self.move("drawn", min(self.dues() - self.cash, self.base - self.debt, self.undrawn()))
            self.call(self.dues() - self.cash)

        def in_grace():
            return sum([*self.billed, self.premiums()][::-1][: sales.grace_months])

        self.sell_while(lambda: self.dues() - in_grace() > self.cash)
        if self.redemptions_owed and self.is_sound:
            self.sell_while(lambda: sales.for_redemptions and self.redeemable() < self.redemptions_owed)
            if (redeemed := min(self.redeemable(), self.redemptions_owed)) > 0:
                self.repay(self.debt - self.secured())
                self.move("drawn", redeemed + self.dues() - self.cash)
                self.move("distributions", redeemed)
                self.redemptions_owed -= redeemed
        self.billed.append(self.premiums())
        self.move("fees", min(self.fees_owed, self.cash))
        self.move("premiums", min(self.premiums_owed + self.premiums(), self.cash))
        self.fees_owed -= self.line["fees"]
        self.premiums_owed += self.premiums() - self.line["premiums"]

    def share_out(self, opening):
        fees, loan, payout = self.terms.fees, self.loan, self.terms.distributions
        costs = self.premiums(months=12) + 100 * (fees.annual + fees.per_policy * len(self.held))
        costs = (costs + fees.nav_share * max(self.line["nav"], 0)) / 12
        reached = max(((step.ltv, step.share) for step in loan.sweep if self.ltv >= step.ltv), default=(0, 0))
        spare = min(self.cash - opening - self.line["contributions"], self.cash - rounded(loan.reserve_months * costs))
        self.repay(self.debt if "foreclosure" in self.first else rounded(reached[1] * spare))
        is_free = self.is_sound and self.debt <= self.secured() and not self.redemptions_owed
        if payout and self.month >= payout.first_month and is_free:
            reserve = max(payout.reserve_months * costs, loan.reserve_months * costs, 100 * payout.minimum)
            self.move("distributions", self.cash - rounded(reserve))

    def age(self):
        """Deaths in the month become claims, and teach the marks."""
        pool, month, survival = self.pool, self.month, self.pool.bases[0][0]
        for life in set().union(*map(pool.lives, range(len(pool.contracts)))):
            if self.deaths[life] >= month:
                self.actual += self.deaths[life] == month
                self.expected += 1 - survival[life, month + 1] / survival[life, month]
        dead = [x for x in self.held if max(self.deaths[life] for life in pool.lives(x)) == month]
        self.claims += [(month + pool.delay, round(pool.claim[policy, month])) for policy in dead]
        self.held = [x for x in self.held if x not in dead and pool.contracts.end_month[x] > month + 1]
