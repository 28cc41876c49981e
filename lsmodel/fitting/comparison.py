"""Lee-Carter beside three other models of the logit of `q`, as Villegas, Kaishev and Millossovich (2018) compare them.

lc   a(x) + b(x) k(t)
cbd  k1(t) + (x - mean x) k2(t)
apc  a(x) + k(t) + g(t - x)
m7   k1(t) + (x - mean x) k2(t) + ((x - mean x)^2 - var x) k3(t) + g(t - x)
"""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.fitting.history import History
from lsmodel.late_imports import linalg, sparse
from lsmodel.mortality.lee_carter import fit_by_likelihood
from lsmodel.mortality.likelihoods import Binomial, minimise_deviance

_CLIPPED_COHORTS = 3
# The parameters are not unique, but the fitted rates are. A ridge this slight picks one step, and moves no optimum.
_RIDGE = 1e-10

Term = tuple[Ints, Floats | float]
"""A parameter for each value of a factor, (age, year), and what multiplies it."""


@dataclass(frozen=True)
class ModelScore:
    """How well a model fits: its log-likelihood, its number of free parameters, and the cells that it was fitted to."""

    log_likelihood: float
    parameters: int
    observations: int

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.parameters * math.log(self.observations) - 2 * self.log_likelihood


def compare_models(history: History) -> dict[str, ModelScore]:
    """Binomial deaths out of `exposure + deaths / 2`, with each sex fitted apart and the scores added.

    The three oldest and youngest cohorts are left out. Groups of ages have no cohorts, and so no APC or M7.
    """
    age, year = np.meshgrid(history.ages, history.years, indexing="ij")
    cohort, single_ages = year - age, bool((history.middle_ages[:-1] == history.ages[:-1]).all())
    centred = (history.middle_ages - history.middle_ages.mean())[:, None]
    line: list[Term] = [(year, 1.0), (year, centred)]
    models, kept = {"cbd": line}, np.ones(age.shape, bool)
    if single_ages:
        curve = (year, centred**2 - np.mean(centred**2))
        models |= {"apc": [(age, 1.0), (year, 1.0), (cohort, 1.0)], "m7": [*line, curve, (cohort, 1.0)]}
        kept = (cohort >= cohort.min() + _CLIPPED_COHORTS) & (cohort <= cohort.max() - _CLIPPED_COHORTS)
    lives = history.exposures + history.deaths / 2
    lives = np.where(kept & (history.exposures > 0) & (history.deaths <= lives), lives, 0)
    sexes = [Binomial.of(*counts) for counts in zip(history.deaths, lives, strict=True)]
    scores = {"lc": [_lee_carter(sex) for sex in sexes]}
    scores |= {name: [_linear(sex, terms) for sex in sexes] for name, terms in models.items()}
    observations = sum(int(sex.used.sum()) for sex in sexes)
    return {
        name: ModelScore(sum(height for height, _ in parts), sum(count for _, count in parts), observations)
        for name, parts in scores.items()
    }


def _lee_carter(likelihood: Binomial) -> tuple[float, int]:
    ages, years = likelihood.size.shape
    return likelihood.log_likelihood(fit_by_likelihood(likelihood).predictor()), 2 * ages + years - 2


def _linear(grid: Binomial, terms: list[Term]) -> tuple[float, int]:
    """The log-likelihood of a model that is linear in its parameters, and how many of them are free."""
    used = grid.used
    likelihood, cells = Binomial(grid.observed[used], grid.size[used]), np.arange(used.sum())
    blocks = [
        (np.broadcast_to(factor, used.shape)[used], (cells, np.unique(label[used], return_inverse=True)[1]))
        for label, factor in terms
    ]
    design = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")

    def information(weight: Floats) -> tuple[Floats, Floats]:
        """Scaled to a unit diagonal, and the scale."""
        matrix = (design.T @ (design * weight[:, None])).toarray()
        scale = np.sqrt(np.diag(matrix)) + 1e-150
        return matrix / np.outer(scale, scale), scale

    def solve(weighted_target: Floats, weight: Floats) -> Floats:
        matrix, scale = information(weight)
        factors = linalg.cho_factor(matrix + _RIDGE * np.eye(len(scale)))
        return linalg.cho_solve(factors, design.T @ weighted_target / scale) / scale

    crude, weight = likelihood.crude()
    start = solve(crude * weight, weight)
    best, _ = minimise_deviance(likelihood, start, design.dot, lambda _, residual, variance: solve(residual, variance))
    rank = np.linalg.matrix_rank(information(np.ones(len(cells)))[0], tol=_RIDGE, hermitian=True)
    return likelihood.log_likelihood(design @ best), int(rank)
