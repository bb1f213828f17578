"""How well a model predicts assets that it was not fitted to.

The log-loss is minus the mean log chance of a held-out inspection, given the asset's earlier ones.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.learning.evidence import NO_EFFECTS, Evidence
from kleiner_xl.models.learning.fitting import Mode, constant_rates
from kleiner_xl.models.learning.posterior import inverse

FOLDS = 5
_LEAST_CHANCE = 1e-12
_TOLERANCE = 0.15  # standard deviations


def folds(evidence: Evidence) -> Floats:
    """Deal the assets into folds, the same way each time: [fold, asset]."""
    dealt = np.random.default_rng(0).permutation(len(evidence.everyone)) % FOLDS
    return np.asarray(dealt == np.arange(FOLDS)[:, None], dtype=float)


def loss(evidence: Evidence, waits: Waits, weights: Floats, effects: Floats = NO_EFFECTS) -> float:
    """These assets' part of their class's log-loss."""
    floor = np.log(_LEAST_CHANCE) * evidence.outcomes
    logs = np.maximum(evidence.log_chances(waits, effects), floor)
    return -float(logs @ weights / evidence.outcomes.sum())


def constant_rate_loss(evidence: Evidence) -> float:
    return sum(loss(evidence, constant_rates(evidence, 1 - held), held) for held in folds(evidence))


def fitted_losses(mode: Mode, dropped: Sequence[Bools] = ()) -> Floats:
    """[model, class]: the log-loss of the fit, and then of the fit without each set of effects.

    Each fold is fitted again. Effects are dropped from that fit by Laplace's approximation.
    """
    posterior = mode.posterior
    dealt = [folds(each.evidence) for each in posterior.cases]
    information, free = mode.information * (1 - 1 / FOLDS), ~mode.held
    free &= ~posterior.on_limit(mode.vector)
    covariance = np.zeros(information.shape)
    covariance[np.ix_(free, free)] = inverse(
        (information + posterior.precision)[np.ix_(free, free)], 4.0
    )
    losses = np.zeros((1 + len(dropped), len(dealt)))
    for held in zip(*dealt, strict=True):
        rest = [1 - each for each in held]
        vectors = [posterior.refine(mode.vector, information, rest, mode.held, _TOLERANCE)]
        for effects in dropped:
            gone = posterior.effects.start + np.flatnonzero(effects)
            pull = np.linalg.solve(covariance[np.ix_(gone, gone)], vectors[0][gone])
            vectors.append(
                (vectors[0] - covariance[:, gone] @ pull).clip(posterior.low, posterior.high)
            )
        for row, vector in zip(losses, vectors, strict=True):
            row += [
                loss(s.evidence, s.families.waits(vector[part]), weights, vector[posterior.effects])
                for s, part, weights in zip(posterior.cases, posterior.parts, held, strict=True)
            ]
    return losses
