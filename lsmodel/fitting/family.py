"""Six models of the logit of `q`, fitted in one way (Villegas, Kaishev and Millossovich, 2018).

With `z` the age less the mean age, and `c = t - x` the year of birth, each has these terms, and these sums at zero:

lc    a(x) + b(x) k(t)                                    k, and sum b = 1
cbd   k1(t) + z k2(t)
apc   a(x) + k(t) + g(c)                                  k, g, c g
rh    a(x) + b(x) k(t) + g(c)                             k, g, and sum b = 1
m7    k1(t) + z k2(t) + (z^2 - mean z^2) k3(t) + g(c)     g, c g, c^2 g
plat  a(x) + k1(t) - z k2(t) + g(c)                       k1, k2, g, c g, c^2 g
"""

import contextlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.fitting.history import History
from lsmodel.late_imports import lapack
from lsmodel.mortality.lee_carter import fit_by_likelihood
from lsmodel.mortality.likelihoods import Binomial, LeastSquares, Likelihood, minimise_deviance
from lsmodel.mortality.logit_trend import logit_of
from lsmodel.mortality.trend import MODEL_TITLES

CLIPPED_COHORTS = 3
_RIDGES = (1e-12, 1e-8, 1e-4, 1.0)
_FIRM, _MOST_STEPS = 1e7, 60


class Structure(NamedTuple):
    """Whether there is an `a`; the indices, which load on powers of `slope z` unless `b` is fitted; the number of
    constraints on `g`, which is absent with none; and whether `g` is forecast by its differences."""

    has_level: bool
    indices: int
    fits_loading: bool = False
    cohort_constraints: int = 0
    cohorts_drift: bool = False
    slope: int = 1


MODELS = {
    "lc": Structure(True, 1, fits_loading=True),
    "cbd": Structure(False, 2),
    "apc": Structure(True, 1, cohort_constraints=2, cohorts_drift=True),
    "rh": Structure(True, 1, fits_loading=True, cohort_constraints=1, cohorts_drift=True),
    "m7": Structure(False, 3, cohort_constraints=3),
    "plat": Structure(True, 2, cohort_constraints=3, slope=-1),
}


@dataclass(frozen=True, eq=False)
class PopulationFit:
    """One sex's fit. level: (age,). loadings: (index, age). indices: (index, year). effects: of each of `cohorts`."""

    level: Floats
    loadings: Floats
    indices: Floats
    cohorts: Ints
    effects: Floats
    deviance: float
    parameters: int
    converged: bool = True

    def by_period(self) -> Floats:
        """The logit of `q` but for the cohort effect, (age, year)."""
        return self.level[:, None] + self.loadings.T @ self.indices


def likelihoods_of(history: History, *, counts: bool) -> list[Binomial | LeastSquares]:
    """By sex: binomial deaths out of `exposure + deaths / 2`, or without `counts` least squares on the logits.

    The three oldest and youngest cohorts have too few cells, and are left out. Groups of ages have no cohorts.
    """
    born = history.years - history.ages[:, None]
    kept = (born >= born.min() + CLIPPED_COHORTS) & (born <= born.max() - CLIPPED_COHORTS) | (not history.single_ages)
    if not counts:
        return [LeastSquares.of(logit_of(np.exp(sex)), 1.0 * kept) for sex in history.log_rates()]
    lives = history.exposures + history.deaths / 2
    lives = np.where(kept & (history.exposures > 0) & (history.deaths <= lives), lives, 0)
    return [Binomial.of(*sex) for sex in zip(history.deaths, lives, strict=True)]


def fit_population(name: str, grid: Likelihood, history: History, near: PopulationFit | None = None) -> PopulationFit:
    """Fit model `name` to one of the `likelihoods_of` the history. RH starts `near` a fit, or else from Lee-Carter."""
    structure, (ages, years) = MODELS[name], grid.size.shape
    if structure.cohort_constraints and not history.single_ages:
        raise InputError(f"{MODEL_TITLES[name]} has cohort effects, which need single ages and not groups")
    if name == "lc":
        found = fit_by_likelihood(grid)
        parts = (found.level, found.loading[None], found.index[None], np.empty(0, np.int64), np.empty(0))
        return PopulationFit(*parts, grid.moments(found.predictor())[2], 2 * ages + years - 2)
    design = _Design(structure, grid, history)
    if grid.used.sum(axis=0).min() <= structure.indices or design.free >= grid.used.sum():
        raise InputError(f"{ages} ages and {years} years are too few for {MODEL_TITLES[name]}")
    if not structure.fits_loading:
        crude, weight = design.likelihood.crude()
        return design.climb(design.step(np.zeros(design.size), crude * weight, weight))
    near = near or fit_population("lc", grid, history)
    effects = np.interp(design.cohorts, near.cohorts, near.effects) if len(near.cohorts) else 0.0 * design.cohorts
    fit = design.climb(np.concatenate([near.level, *near.loadings, *near.indices, effects]))
    if fit.converged:
        return fit
    # A trend in `g` can all but trade places with one in `k`. Hold it at nothing; and from
    # there, look once more for a peak.
    first = fit_population("lc", grid, history)
    held = _Design(structure._replace(cohort_constraints=2), grid, history, _FIRM)
    fit = held.climb(np.concatenate([first.level, *first.loadings, *first.indices, 0 * effects]))
    freed = design.climb(np.concatenate([fit.level, *fit.loadings, *fit.indices, fit.effects]))
    return freed if freed.converged else replace(fit, converged=False)


class _Design:
    """A model on the cells that are used. Its parameters are one vector: `a`, any fitted `b`, each `k`, and `g`.

    A cell's logit has a slope in just one parameter of each term: the one in that term's row of `columns`.
    """

    def __init__(self, structure: Structure, grid: Likelihood, history: History, penalty: float = 1.0) -> None:
        self.penalty = penalty
        self.structure, (age, year), (ages, years) = structure, np.nonzero(grid.used), grid.size.shape
        self.likelihood = replace(grid, observed=grid.observed[age, year], size=grid.size[age, year])
        self.cohorts, cohort = np.unique(history.years[year] - history.ages[age], return_inverse=True)
        self.first_index = structure.has_level + structure.fits_loading
        terms = [(age, ages)] * self.first_index + [(year, years)] * structure.indices
        terms += [(cohort, len(self.cohorts))] * bool(structure.cohort_constraints)
        self.edges = np.cumsum([0, *(count for _, count in terms)])
        self.columns = np.array([label for label, _ in terms]) + self.edges[:-1, None]
        z = history.middle_ages - history.middle_ages.mean()
        self.loadings = np.array([np.ones(ages), structure.slope * z, z**2 - np.mean(z**2)])[: structure.indices]
        self.slopes = np.ones(self.columns.shape)
        self.slopes[self.first_index :][: structure.indices] = self.loadings[:, age]
        self.size, self.pairs = int(self.edges[-1]), np.triu_indices(len(terms))
        self.entries = (self.columns[self.pairs[1]] * self.size + self.columns[self.pairs[0]]).ravel()
        self.constraints = self._constraints()
        self.free = self.size - sum(basis.shape[1] for basis in self.constraints.values())

    def _constraints(self) -> dict[int, Floats]:
        """By term, an orthonormal basis of the directions in which no step may move it."""
        counts, powers = np.diff(self.edges), self.structure.cohort_constraints
        summed = range(1, self.first_index + self.structure.indices) if self.structure.has_level else ()
        bases = {term: np.full((counts[term], 1), counts[term] ** -0.5) for term in summed}
        if powers:
            bases[len(counts) - 1] = np.linalg.qr(np.vander(self.cohorts - self.cohorts.mean(), powers))[0]
        return bases

    def predictor(self, parameters: Floats) -> Floats:
        terms = parameters[self.columns] * self.slopes
        return terms[0] + terms[1] * terms[2] + terms[3] if self.structure.fits_loading else terms.sum(axis=0)

    def step(self, parameters: Floats, residual: Floats, variance: Floats) -> Floats:
        """Newton's step. Any penalty holds a constraint that changes no rate, and a great one holds any other."""
        slopes, size = self.slopes.copy(), self.size
        if self.structure.fits_loading:
            slopes[[1, 2]] = parameters[self.columns[[2, 1]]]
        score = np.bincount(self.columns.ravel(), (slopes * residual).ravel(), size)
        products = slopes[self.pairs[0]] * (slopes * variance)[self.pairs[1]]
        information = np.asarray(np.bincount(self.entries, products.ravel(), size**2), float).reshape(size, size).T
        diagonal = information.diagonal() + 1e-300
        for term, basis in self.constraints.items():
            own = slice(*self.edges[term : term + 2])
            information[own, own] += self.penalty * diagonal[own].mean() * basis @ basis.T
        diagonal = information.diagonal().copy()
        for ridge in _RIDGES:
            np.fill_diagonal(information, diagonal * (1 + ridge))
            _, step, failed = lapack.dposv(information, score)
            if not failed:
                return np.asarray(step)
        raise InputError("the data do not determine the model; leave out the ages that have very few deaths")

    def climb(self, start: Floats) -> PopulationFit:
        """The nearest peak of the likelihood; or, if the steps do not settle, the last place that they reached."""
        best, converged = start, False

        def step(parameters: Floats, residual: Floats, variance: Floats) -> Floats:
            nonlocal best
            best = parameters
            return self.step(parameters, residual, variance)

        with contextlib.suppress(InputError):
            (best, _), converged = minimise_deviance(self.likelihood, start, self.predictor, step, _MOST_STEPS), True
        structure, terms = self.structure, np.split(best, self.edges[1:-1])
        return PopulationFit(
            level=terms[0] if structure.has_level else np.zeros(self.loadings.shape[1]),
            loadings=terms[1][None] if structure.fits_loading else self.loadings,
            indices=np.array(terms[self.first_index :][: structure.indices]),
            cohorts=self.cohorts if structure.cohort_constraints else self.cohorts[:0],
            effects=terms[-1] if structure.cohort_constraints else np.empty(0),
            deviance=self.likelihood.moments(self.predictor(best))[2],
            parameters=self.free,
            converged=converged,
        )
