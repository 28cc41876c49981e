"""The diseases under research: from their settings to their megafunds and their patients in the pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Ints, Texts
from lsmodel.hedging import Megafund, Research, Shocks
from lsmodel.mortality import MortalityBasis
from lsmodel.valuation import Lives
from storage.settings import Settings
from storage.settings.hedge import ResearchSettings

_PAPER = Shocks()


@dataclass(frozen=True)
class Disease:
    """`lives` counts its living patients in the pool, and `note` says what was assumed for want of a setting."""

    settings: ResearchSettings
    megafund: Megafund
    lives: int
    note: str | None

    @property
    def name(self) -> str:
        return self.settings.impairment


def folded(impairments: Texts) -> Texts:
    return pd.Series(impairments, dtype=object).str.strip().str.casefold().to_numpy()


def disease_of(lives: Lives, diseases: tuple[Disease, ...]) -> Ints:
    """Each life's position in `diseases`, or their number for a life with none of them."""
    impairments, position = folded(lives.impairment), np.full(len(lives), len(diseases))
    for at, disease in enumerate(diseases):
        position[_treated(impairments, disease.settings)] = at
    return position


def find_diseases(
    living: Lives, in_force: pd.DataFrame, settings: Settings, basis: MortalityBasis
) -> tuple[Disease, ...]:
    """`in_force` holds rows of the run's table of policies. A tape with no impairments has no research."""
    impairments, chosen = folded(living.impairment), settings.hedge.research
    if chosen is None:
        name = _PAPER.research.disease
        chosen = (ResearchSettings(impairment=name),) if (impairments == name).any() else ()
    if (impairments == "").all():
        return ()
    return tuple(_disease(each, int(_treated(impairments, each).sum()), in_force, basis) for each in chosen)


def _disease(chosen: ResearchSettings, lives: int, in_force: pd.DataFrame, basis: MortalityBasis) -> Disease:
    cuts, note = chosen.cuts, None
    if cuts is None:
        multiplier, origin = _multiplier(chosen, in_force, basis)
        cuts = tuple(round(cut * (1 - 1 / multiplier), 4) for cut in _PAPER.research.cuts)
        note = (
            f"The cuts for {chosen.impairment} are the paper's {_shares(_PAPER.research.cuts, 0)} of excess mortality. "
            f"At {origin} multiplier of {multiplier:.2f} they are {_shares(cuts, 1)} of all mortality."
        )
    research = Research(
        disease=chosen.impairment,
        projects=chosen.projects,
        success_probability=chosen.success_probability,
        cuts=cuts,
        first_year=chosen.years[0],
        last_year=chosen.years[1],
        population_share=chosen.population_share,
    )
    megafund = Megafund(research=research, debt_successes=chosen.debt_successes).priced(
        debt_risk_premium=chosen.debt_risk_premium, equity_risk_premium=chosen.equity_risk_premium
    )
    return Disease(chosen, megafund, lives, note)


def _multiplier(chosen: ResearchSettings, in_force: pd.DataFrame, basis: MortalityBasis) -> tuple[float, str]:
    """The patients' mean multiplier by face, after any factors, if it scales mortality and is above the paper's."""
    patients = in_force[_treated(folded(in_force["impairment"].to_numpy()), chosen)]
    if len(patients) and basis.adjustment in ("multiplier", "rate-multiplier"):
        mean = float(np.average(basis.after_factors(patients["multiplier"].to_numpy()), weights=patients["face"]))
        if mean > _PAPER.multiplier:
            return mean, "the patients' mean"
    return _PAPER.multiplier, "the paper's"


def _treated(impairments: Texts, chosen: ResearchSettings) -> Bools:
    return np.isin(impairments, np.array([chosen.impairment, *chosen.aliases], object))


def _shares(cuts: tuple[float, ...], digits: int) -> str:
    return ", ".join(f"{cut:.{digits}%}" for cut in cuts)
