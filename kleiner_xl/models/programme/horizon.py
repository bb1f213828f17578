"""How a class wears over the years of a programme.

Year t starts t years from today. As in the whole-life model, what is hidden about an asset is the
cell in which it will leave its state. Here cells count from today, and the last stands for all
those after the programme.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints
from kleiner_xl.models.cache import cached
from kleiner_xl.models.wholelife.clocks import Span, clock
from kleiner_xl.models.wholelife.system import System


@dataclass(frozen=True, eq=False)
class Horizon:
    """The chances of one origin's states over a programme's years, in `per_year` cells a year."""

    per_year: int
    moves: Floats
    """The chance [state, cell of entry, cell of exit] of leaving a state in each cell."""
    reach: Floats
    """The chance [state, cell of exit, year, later state] at a year's start, if nothing is done."""
    failing: Floats
    """The chance [state, cell of exit, year] of failing in each year, if nothing is done."""
    leaving: Floats
    """The chance [state found, age, cells from the finding to the exit] of leaving the state."""
    staying: Floats
    """The chances of `leaving`, summed over each cell and all later ones."""
    start: Floats
    """The chance of each state when the clock starts."""

    @property
    def nbytes(self) -> int:
        """The memory that the large arrays take, in bytes."""
        return self.moves.nbytes + self.reach.nbytes + 2 * self.leaving.nbytes

    def belief(self, ages: Ints, year: int) -> Floats:
        """Return the chances [state found, row, cell of exit from `year` on] of findings then.

        `ages` has each row's age at the finding.
        """
        left = self.moves.shape[1] - year * self.per_year
        belief = self.leaving[:, ages, : left + 1]
        belief[:, :, -1] = self.staying[:, ages, left]
        return belief

    @cached_property
    def starting(self) -> list[Floats]:
        """For each year, the chances [state, cell of exit from then on] of a clock that starts."""
        new, years = np.zeros(1, np.int64), range(self.failing.shape[2])
        return [self.start[:, None] * self.belief(new, year)[:, 0] for year in years]


@cached
def horizon(system: System, span: Span, origin: int, years: int) -> Horizon:
    """Return how assets on this origin's clock wear over a programme of so many `years`."""
    exits, states, cells = clock(system, span, origin).exits, system.states, years * span.per_year
    whole = exits.passage.moves
    moves = np.concatenate([whole[:, :cells, :cells], whole[:, -cells:, -1:]], axis=2)
    stays = np.arange(cells + 1)[:, None] >= span.per_year * np.arange(years + 1)
    reach = stays[:, :, None] * np.eye(states)[:, None, None]
    for state in reversed(range(states - 1)):
        onward = np.tensordot(moves[state + 1], reach[state + 1], axes=1)
        reach[state, :-1] += ~stays[:-1, :, None] * onward
    ages = np.arange(span.oldest + years + 1)[:, None]
    padded = np.pad(exits.leaving, ((0, 0), (0, 0), (0, cells)))
    window = (slice(None), ages, ages * span.per_year + np.arange(cells + 1))
    staying = np.cumsum(padded[:, :, ::-1], axis=2)[:, :, ::-1]
    failing = -np.diff(reach.sum(axis=3))
    start = np.array(system.origins[origin].start)
    return Horizon(span.per_year, moves, reach, failing, padded[window], staying[window], start)
