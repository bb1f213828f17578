"""The held-out log-loss of each class, and what each covariate does for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.learning import held_out
from kleiner_xl.portfolio.learning.class_fits import Update

_FEWEST_ASSETS = 10
OPINIONS, CONSTANT_RATE, FITTED = range(3)


@dataclass(frozen=True)
class Losses:
    """Of the classes that were fitted. NaN stands for a loss that could not be measured."""

    by_class: Floats
    """[class, model]."""
    weights: Floats
    """What each class had to predict, or 0 if it was not measured."""
    log_likelihoods: Sequence[float]
    plain: float | None = None
    """Over all classes, with no covariates."""
    without: Mapping[str, float | None] | None = None
    """With all but one."""

    def mean(self, model: int) -> float | None:
        return _mean(self.by_class[:, model], self.weights)


def _mean(losses: Floats, weights: Floats) -> float | None:
    among = weights > 0
    if not among.any() or np.isnan(losses[among]).any():
        return None
    return float(np.average(losses[among], weights=weights[among]))


def losses_of(update: Update) -> Losses:
    mode, fitted = update.mode, update.fitted
    table, weights = np.full((len(fitted), 3), np.nan), np.zeros(len(fitted))
    if mode is None or update.plain is None:
        return Losses(table, weights, [])
    for number, (each, case) in enumerate(zip(fitted, mode.posterior.cases, strict=True)):
        evidence, opinions = case.evidence, each.subject.opinions
        if len(evidence.everyone) >= _FEWEST_ASSETS and each.fit.converged:
            weights[number] = evidence.outcomes.sum()
            table[number, CONSTANT_RATE] = held_out.constant_rate_loss(evidence)
            if opinions:
                table[number, OPINIONS] = held_out.loss(evidence, opinions, evidence.everyone)
    if not weights.any():
        return Losses(table, weights, mode.log_likelihoods())
    of_terms = [term.name for term in update.effects.terms] if update.effects else []
    names = list(dict.fromkeys(of_terms))
    dropped = [np.array(of_terms) == name for name in names] if names[1:] else []
    found = held_out.fitted_losses(mode, dropped)
    table[weights > 0, FITTED] = found[0, weights > 0]
    if not names:
        return Losses(table, weights, mode.log_likelihoods())
    plain = _mean(held_out.fitted_losses(update.plain)[0], weights)
    without = dict(zip(names, [_mean(row, weights) for row in found[1:]] or [plain], strict=True))
    return Losses(table, weights, mode.log_likelihoods(), plain, without)


def cautions(update: Update, losses: Losses) -> Iterator[str]:
    for each, own in zip(update.fitted, losses.by_class, strict=True):
        if np.fmin(own[OPINIONS], own[CONSTANT_RATE]) < 0.98 * own[FITTED]:
            better = "opinions" if own[OPINIONS] < own[CONSTANT_RATE] else "constant-rate model"
            name = each.subject.name
            yield f"{name}: on held-out assets the {better} predicted better than the fit."
