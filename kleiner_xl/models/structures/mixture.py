"""A mixture of normal laws in standard normal space, to draw from for importance sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Floats

_NARROWEST = 0.8
"""With a variance under 3/4, the weights' own scatter could not be estimated."""
_RESERVE = 0.15
"""The share that is spread evenly, so that no part is starved on the evidence of a few samples."""


@dataclass(frozen=True)
class Mixture:
    centres: Floats
    """[part, axis]"""
    variances: Floats
    shares: Floats

    @classmethod
    def around(cls, centres: Floats, variance: float = 1.0) -> Mixture:
        return cls(
            centres, np.full(centres.shape, variance), np.full(len(centres), 1 / len(centres))
        )

    @classmethod
    def like(cls, points: Floats) -> Mixture:
        return cls(points.mean(axis=0)[None], points.var(axis=0)[None].clip(min=1), np.ones(1))

    @classmethod
    def pooled(cls, mixtures: Sequence[Mixture], shares: Sequence[float] | None = None) -> Mixture:
        given = shares or [1] * len(mixtures)
        weights = np.concatenate([m.shares * s for m, s in zip(mixtures, given, strict=True)])
        return cls(
            np.concatenate([each.centres for each in mixtures]),
            np.concatenate([each.variances for each in mixtures]),
            weights / weights.sum(),
        )

    def placed(self, normal: Floats, uniform: Floats) -> Floats:
        """Points, from standard normal ones and the uniform numbers that choose their parts."""
        parts = np.searchsorted(np.cumsum(self.shares)[:-1], uniform)
        return np.asarray(self.centres[parts] + np.sqrt(self.variances)[parts] * normal)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.placed(rng.standard_normal((count, self.centres.shape[1])), rng.random(count))

    def _densities(self, points: Floats) -> tuple[Floats, Floats]:
        """Each part's share of the density at each point, and the point's weight."""
        inverse = 1 / self.variances
        logs = points**2 @ (1 - inverse).T / 2 + points @ (self.centres * inverse).T
        logs += np.log(self.shares) - (self.centres**2 * inverse - np.log(inverse)).sum(axis=1) / 2
        top = logs.max(axis=1, keepdims=True)
        parts = np.exp(np.maximum(logs - top, -60))
        total = parts.sum(axis=1, keepdims=True)
        return parts / total, np.asarray(np.exp(-top) / total)[:, 0]

    def weights(self, points: Floats) -> Floats:
        """The standard normal density, over this one."""
        return self._densities(points)[1]

    def refitted(self, points: Floats, values: Floats) -> Mixture:
        """One step of expectation and maximisation toward the normal density times these values.

        The points were drawn from this mixture. A part moves as far as its samples warrant."""
        parts, weights = self._densities(points)
        if not (weights := weights * values).any():
            return self
        parts *= (weights / weights.max())[:, None]
        masses = parts.sum(axis=0)
        parts /= masses
        count, size = 1 / (parts**2).sum(axis=0)[:, None], points.shape[1]
        means = parts.T @ points
        variances = parts.T @ points**2 - means**2
        return Mixture(
            self.centres + (means - self.centres) * count / (count + size / 2 + 1),
            (self.variances + (variances - self.variances) * count / (count + 4 * size + 20)).clip(
                _NARROWEST
            ),
            (1 - _RESERVE) * masses / masses.sum() + _RESERVE / len(masses),
        )
