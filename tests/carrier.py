"""A carrier's own administration of a universal life policy, in plain Python. It shares no code with lsmodel."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from tests.pools import AS_OF

MODES = {1: "monthly", 3: "quarterly", 6: "semiannual", 12: "annual"}


def in_year(term, year):
    return term[min(year, len(term) - 1)] if isinstance(term, list) else term


@dataclass
class Policy:
    """`rates` are by policy year, as any other term may be. `gone` months of the first year are past."""

    rates: list
    face: float = 1_000_000
    value: float = 50_000
    interest: float | list = 0.04
    load: float | list = 0.06
    fee: float | list = 10.0
    option: str = "level"
    corridor: float = 0.0
    gone: int = 0
    day: int = 1
    policy_id: str = "P"
    more: dict = field(default_factory=dict)

    @property
    def months(self):
        return 12 * len(self.rates) - self.gone

    def date(self, month):
        years, month = divmod(AS_OF.month - 1 + month, 12)
        return date(AS_OF.year + years, month + 1, self.day)

    def benefit(self, value, paid):
        added = {"level": 0, "increasing": value, "return-of-premium": paid}[self.option]
        return max(self.face + added, self.corridor * value)

    def run(self, premiums):
        """By month: the charges, what they leave, and that with its interest."""
        value, paid = self.value, 0.0
        for month, premium in enumerate(premiums):
            year = (month + self.gone) // 12
            paid += premium
            value += premium * (1 - in_year(self.load, year)) - in_year(self.fee, year)
            held = max(value, 0)
            cost = max(self.benefit(held, paid) / 1.0032737 - held, 0) * self.rates[year] / 1000
            left = value - cost
            value = left * (1 + in_year(self.interest, year)) ** (1 / 12) if left > 0 else left
            yield cost + in_year(self.fee, year), left, value

    def ledger(self, annual_premium, every=12):
        """An illustration in whole dollars, which shows nothing once the account has run out."""
        due = [(month + self.gone) % every == 0 for month in range(self.months)]
        due[0] = due[0] or not any(due[: 12 - self.gone])
        years = [(month + self.gone) // 12 for month in range(self.months)]
        premiums = [in_year(annual_premium, year) * every / 12 if x else 0 for x, year in zip(due, years, strict=True)]
        closing, rows = [value for *_, value in self.run(premiums)], []
        for year in range(len(self.rates)):
            start, end = max(12 * year - self.gone, 0), 12 * year + 12 - self.gone
            in_force = min(closing[:end]) > 0
            row = {
                "policy_id": self.policy_id,
                "date": self.date(start),
                "premium": round(sum(premiums[start:end])),
                "account_value": round(closing[end - 1]) if in_force else 0,
                "death_benefit": round(self.benefit(closing[end - 1], sum(premiums[:end]))) if in_force else 0,
            }
            rows.append(row | self._changing(year) | ({"premium_mode": MODES[every]} if every < 12 else {}))
        return pd.DataFrame(rows)

    def true_rates(self):
        days = (self.date(12 * year - self.gone) for year in range(len(self.rates)))
        rows = (
            {"policy_id": self.policy_id, "date": x, "rate": self.rates[n]} | self._changing(n)
            for n, x in enumerate(days)
        )
        return pd.DataFrame(rows)

    def account(self):
        row = {
            "policy_id": self.policy_id,
            "face": self.face,
            "account_value": self.value,
            "benefit_option": self.option,
        }
        return pd.DataFrame([row | {name: in_year(term, 0) for name, term in self._terms().items()} | self.more])

    def _terms(self):
        return {"crediting_rate": self.interest, "premium_load": self.load, "monthly_fee": self.fee}

    def _changing(self, year):
        return {name: in_year(term, year) for name, term in self._terms().items() if isinstance(term, list)}


def rising(first, years, growth=1.1):
    return [round(first * growth**year, 5) for year in range(years)]
