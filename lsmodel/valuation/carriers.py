"""What is assumed of the carriers: how often each raises its rates, how often it fails, and what it then pays."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class CarrierRisk:
    """A carrier has defaulted by `t` years with chance `1 - (1 - default_rate) ** t`.

    A claim that falls due afterwards is paid at the `recovery_rate`, up to `benefit_cap` dollars for each life, and
    `delay_months` late. Rises come as a Poisson process of `rise_rate` a year, and each multiplies the later premiums
    by `1 + rise_size`.
    """

    default_rate: float = 0.0
    recovery_rate: float = 1.0
    benefit_cap: float | None = None
    delay_months: int = 0
    rise_rate: float = 0.0
    rise_size: float = 0.0

    @property
    def default_costs(self) -> bool:
        return self.recovery_rate < 1 or self.benefit_cap is not None or self.delay_months > 0

    @property
    def matters(self) -> bool:
        return (self.default_rate > 0 and self.default_costs) or self.rise_rate * self.rise_size > 0


@dataclass(frozen=True)
class Carriers:
    """The risks of the `named` carriers, by `carrier_key`, and the `usual` ones of any other.

    lapse: whether a policy is given up at its carrier's default, if it is then worth less than nothing.
    life_faces: what `shared_faces` finds in the whole pool, so that a shard can share a cap as the pool does.
    """

    usual: CarrierRisk = field(default_factory=CarrierRisk)
    named: Mapping[str, CarrierRisk] = field(default_factory=dict)
    lapse: bool = False
    life_faces: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    def risks(self) -> list[CarrierRisk]:
        return [self.usual, *self.named.values()]


def carrier_key(name: str) -> str:
    """Names that differ only in case are one carrier. So are all the policies that name none."""
    return name.lower()
