"""The most probable waiting times given the inspections, and how sure they are.

The estimate is the mode of the posterior, or of the likelihood if there is no prior. Around it the
posterior is taken as normal in the numbers of `beliefs` (Laplace's approximation).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Exponential
from kleiner_xl.models.learning import beliefs
from kleiner_xl.models.learning.beliefs import Families, Prior
from kleiner_xl.models.learning.histories import History
from kleiner_xl.models.learning.likelihood import LatticeLikelihood, Likelihood, MarkovLikelihood
from kleiner_xl.models.sobol import sobol_points

MAX_STEPS = 400
_POINTS = 4
_VAGUE = 1 / 10**2  # the least curvature, so that a flat direction gives a wide interval
_LEAST_CHANCE = 1e-12


class Evidence:
    """The distinct histories of one class, with how often each occurs."""

    def __init__(self, histories: Sequence[History], states: int) -> None:
        counted = Counter(each for each in histories if each.records)
        self.histories, self.states = list(counted), states
        self.counts = np.array(list(counted.values()), dtype=float)
        self.records = np.array([each.records for each in counted])
        self._built: dict[int, Likelihood] = {}

    def likelihood(self, markov: bool, fine: bool = False) -> Likelihood:
        """The search uses a coarse lattice, and the reported value a `fine` one."""
        points = 0 if markov else _POINTS * 4**fine
        if points not in self._built:
            self._built[points] = (
                LatticeLikelihood(self.histories, self.states, points)
                if points
                else MarkovLikelihood(self.histories)
            )
        return self._built[points]

    def log_chances(self, waits: Waits, fine: bool = False) -> Floats:
        markov = all(isinstance(wait, Exponential) for wait in waits)
        return self.likelihood(markov, fine)(waits, self.counts).logs

    def folds(self, by_asset: Sequence[Sequence[History]], count: int) -> Floats:
        """Deal the assets into folds, the same way each time. A row of counts for each fold."""
        number = {each: index for index, each in enumerate(self.histories)}
        folds = np.zeros((count, len(number)))
        dealt = np.random.default_rng(0).permutation(len(by_asset)) % count
        for fold, parts in zip(dealt.tolist(), by_asset, strict=True):
            np.add.at(folds[fold], [number[each] for each in parts if each.records], 1)
        return folds

    def left(self) -> Bools:
        """Whether any asset may have been seen to leave each state."""
        found = np.zeros(self.states - 1, dtype=bool)
        for each in self.histories:
            for (start, runs), _ in each.seen:
                if runs:
                    found[runs[0][0] if each.given else start : runs[-1][0]] = True
        return found


class _Objective:
    """Minus the log posterior, with its gradient."""

    def __init__(
        self, evidence: Evidence, counts: Floats, families: Families, prior: Prior | None
    ) -> None:
        self.likelihood, self.counts = evidence.likelihood(families.markov), counts
        self.families = families
        self.centre = families.vector(prior.centre if prior else np.zeros(2))
        self.precision = families.vector(prior.deviation**-2.0 if prior else np.zeros(2))
        self.low, self.high = families.vector(beliefs.LOWEST), families.vector(beliefs.HIGHEST)
        if prior:
            self.low, self.high = (
                np.minimum(self.low, self.centre),
                np.maximum(self.high, self.centre),
            )

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        families, table = self.families, self.families.table(vector)
        found = self.likelihood(families.waits(vector), self.counts)
        slopes = []
        for state, column in (divmod(place, 2) for place in families.used.tolist()):
            nudge = 1e-5 * np.eye(2)[column]
            laws = (
                beliefs.law_from(families.members[state], table[state] + s * nudge) for s in (1, -1)
            )
            up, down = (found.local(state, law) for law in laws)
            slopes.append((up - down) / 2e-5)
        pull = self.precision * (vector - self.centre)
        return float(pull @ (vector - self.centre) / 2 - found.logs @ self.counts), pull - slopes

    def minimum(self, starts: Sequence[Floats], scale: Floats | None = None) -> Floats:
        """`scale` is about the standard deviation of each number, if that is known."""
        from scipy.optimize import Bounds, minimize  # slow to import, and not every run needs it

        tolerance = 1e-3 if scale is None else 0.02
        scale = np.full(len(self.low), (self.counts.sum() + 1) ** -0.5) if scale is None else scale

        def scaled(point: Floats) -> tuple[float, Floats]:
            value, gradient = self(point * scale)
            return value, gradient * scale

        options = {"maxiter": MAX_STEPS, "ftol": 1e-12, "gtol": tolerance, "maxcor": 30}
        limits = Bounds(self.low / scale, self.high / scale)
        points = (start.clip(self.low, self.high) / scale for start in starts)
        results = [
            minimize(scaled, point, (), "L-BFGS-B", True, bounds=limits, options=options)  # type: ignore[call-overload]
            for point in points
        ]
        return np.asarray(min(results, key=lambda result: result.fun).x * scale)


@dataclass(frozen=True)
class Fit:
    families: Families
    vector: Floats
    covariance: Floats
    log_likelihood: float
    converged: bool
    on_limit: Bools
    """[state, median or spread]: where the search ended on a limit of its range."""

    @property
    def waits(self) -> Waits:
        return self.families.waits(self.vector)

    @property
    def deviation(self) -> Floats:
        """[state, log median or log spread]."""
        return self.families.table(np.sqrt(np.diag(self.covariance)), spread=0.0)

    def median_interval(self) -> Floats:
        """[state, low or high]: 90%."""
        centre, reach = self.families.table(self.vector)[:, :1], self.deviation[:, :1]
        return np.exp(centre + beliefs.Z90 * reach * [-1, 1])

    def draws(self, count: int) -> list[Waits]:
        """Waits drawn from the posterior, evenly spread and the same each time."""
        normal = special.ndtri(sobol_points(count, len(self.vector), 0).T)
        vectors = self.vector + normal @ np.linalg.cholesky(self.covariance).T
        low, high = (self.families.vector(end) for end in (beliefs.LOWEST, beliefs.HIGHEST))
        limits = np.minimum(low, self.vector), np.maximum(high, self.vector)
        return [self.families.waits(vector) for vector in vectors.clip(*limits)]


def median_lives(models: Sequence[Waits]) -> Floats:
    """The median age at failure under each model, from the same 2,048 evenly spread lives."""
    shares = sobol_points(2048, len(models[0]), 0)
    lives = (sum(w.quantile(u) for w, u in zip(waits, shares, strict=True)) for waits in models)
    return np.array([np.median(life) for life in lives])


def _constant_rates(evidence: Evidence, counts: Floats) -> Waits:
    """The Markov model of greatest likelihood. It starts with every state equally long."""
    families = Families((Exponential,) * (evidence.states - 1))
    ages = [path.runs[-1][2] / 2 for each in evidence.histories for path, _ in each.seen[:1]]
    start = np.full(evidence.states - 1, np.log(max(float(np.mean(ages)), 1.0) / 2))
    return families.waits(_Objective(evidence, counts, families, None).minimum([start]))


def fit(evidence: Evidence, families: Families, prior: Prior | None) -> Fit:
    """With no histories there must be a prior, and it comes back unchanged."""
    if not evidence.histories:
        assert prior is not None
        centre, spread = families.vector(prior.centre), families.vector(prior.deviation)
        return Fit(
            families, centre, np.diag(spread**2), 0.0, True, np.zeros(prior.centre.shape, bool)
        )
    objective = _Objective(evidence, evidence.counts, families, prior)
    plain = np.array([beliefs.described(w) for w in _constant_rates(evidence, evidence.counts)])
    starts = [plain] if families.markov else [plain, plain + np.array([0, 1.0])]
    best = objective.minimum([*map(families.vector, starts), *[objective.centre] * bool(prior)])

    gradient, steps = objective(best)[1], 1e-3 * np.eye(len(best))
    hessian = np.array([(objective(best + h)[1] - objective(best - h)[1]) / 2e-3 for h in steps])
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    covariance = axes / np.maximum(curvatures, _VAGUE) @ axes.T
    held = (best <= objective.low + 1e-6) | (best >= objective.high - 1e-6)
    free = np.where(held, 0.0, gradient)
    converged = bool(free @ covariance @ free < 0.1)  # twice what a Newton step would still gain
    value = float(evidence.log_chances(families.waits(best), fine=True) @ evidence.counts)
    return Fit(
        families, best, covariance, value, converged, families.table(held.astype(float), 0.0) > 0
    )


def held_out_losses(
    evidence: Evidence, folds: Floats, found: Fit, prior: Prior | None, opinions: Waits | None
) -> list[float | None]:
    """Minus the mean log chance of a held-out inspection, given the asset's earlier ones.

    For the opinions, the constant-rate model and the fitted one. `folds` holds each fold's counts.
    """

    def loss(waits: Waits, counts: Floats) -> float:
        floor = np.log(_LEAST_CHANCE) * evidence.records
        return -float(np.maximum(evidence.log_chances(waits), floor) @ counts)

    constant, fitted, scale = 0.0, 0.0, np.sqrt(np.diag(found.covariance)).clip(max=1)
    for held in folds:
        rest = evidence.counts - held
        constant += loss(_constant_rates(evidence, rest), held)
        best = _Objective(evidence, rest, found.families, prior).minimum([found.vector], scale)
        fitted += loss(found.families.waits(best), held)
    total = float(evidence.records @ evidence.counts)
    believed = loss(opinions, evidence.counts) / total if opinions else None
    return [believed, constant / total, fitted / total]
