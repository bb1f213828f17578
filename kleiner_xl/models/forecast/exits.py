"""The true waits on a mesh of a few cells a year, in the form that policies are priced on.

What is hidden about an asset in a known state is the cell in which it will leave that state.
Given that cell, its past says nothing more of its future. Ages count from a start: a new asset, or
a treatment, which puts the asset at the very beginning of a state. Cells run to a horizon, and one
more stands for all later times. States count from 0, and leave out the failed one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.models.cache import cached
from kleiner_xl.models.forecast import lattice
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import Law

_NIL = 1e-140  # the product of two such numbers is not yet subnormal
_IGNORED = 1e-13
_LIKE_YEARS = 400


@dataclass(frozen=True)
class Mesh:
    """A division of time into cells, `per_year` to a year, up to a horizon of `years`."""

    per_year: int
    years: int

    @property
    def cells(self) -> int:
        """The number of cells before the horizon."""
        return self.per_year * self.years


def _kept(chances: Floats, least: float = _NIL) -> Floats:
    return np.where(chances < least, 0.0, chances)


@dataclass(frozen=True, eq=False)
class Passage:
    """How a class passes from state to state."""

    moves: Floats
    """The chance [state, cell of entry, cell of exit] of leaving a state in each cell."""
    fresh: Floats
    """The chance [state, cell of exit] of leaving, in each cell, a state entered at age 0."""
    alive: Floats
    """The chance [state, cell of exit, age] of being in service at each age."""
    longest: tuple[int, ...]
    """The most cells that each wait can last. `later` has those of all the later waits together."""
    later: tuple[int, ...]

    @property
    def nbytes(self) -> int:
        """The memory that the large arrays take, in bytes."""
        return self.moves.nbytes + self.alive.nbytes


def _fresh(law: Law, mesh: Mesh) -> Floats:
    logs = law.log_survival(np.arange(mesh.cells + 1) / mesh.per_year)
    gone, staying = -np.expm1(logs), np.exp(logs)
    return np.append(np.where(staying[1:] > 0.5, np.diff(gone), -np.diff(staying)), staying[-1])


def _alive(moves: Floats, mesh: Mesh) -> Floats:
    """Return the chance [state, cell of exit, age] of not having left the last of these states."""
    alive = np.ones((len(moves), mesh.cells + 1, mesh.years + 1))
    alive[-1] = np.arange(mesh.cells + 1)[:, None] >= mesh.per_year * np.arange(mesh.years + 1)
    for state in reversed(range(len(moves) - 1)):
        alive[state, :-1] = _kept(moves[state + 1] @ alive[state + 1])
    return alive


def _passage(waits: Waits, mesh: Mesh) -> Passage:
    """Return how a class with these waits passes from state to state, on the mesh."""
    cells, states = mesh.cells, len(waits)
    moves, longest = np.empty((states, cells, cells + 1)), []
    for state, law in enumerate(waits):
        wait = lattice.rounded(law, mesh.per_year, mesh.years)
        moves[state, :, :-1] = lattice.shifts(_kept(wait.mass[:cells]), cells)[:, :cells]
        moves[state, :, -1] = _kept(wait.tail[cells - 1 :: -1])
        longest.append(int(np.count_nonzero(wait.tail > _IGNORED)) + 1)
    alive = _alive(moves, mesh)
    later = np.count_nonzero(alive[:, 0] > _IGNORED, axis=1) * mesh.per_year
    fresh = _kept(np.array([_fresh(law, mesh) for law in waits]))
    return Passage(moves, fresh, alive, tuple(longest), tuple(later.tolist()))


passage = cached(_passage)


@dataclass(frozen=True, eq=False)
class Exits:
    """The future of an asset that is found in a state at an age."""

    passage: Passage
    entering: Floats
    """The chance [state, cell] of entering each state in each cell."""
    share: Floats
    """The chance [state, age] of being in each state at each age."""
    leaving: Floats
    """The chance [state found, age, cell of exit] of leaving the state found in each cell."""
    alive: Floats
    """The chance [state found, age, later age] of being in service at the later age."""

    @property
    def nbytes(self) -> int:
        """The memory that the large arrays take, in bytes."""
        return self.leaving.nbytes + self.alive.nbytes


def _exits(waits: Waits, start: tuple[float, ...], mesh: Mesh, through: Passage) -> Exits:
    per_year, cells = mesh.per_year, mesh.cells
    entering = np.zeros((len(waits) + 1, cells))
    leaving = np.zeros((len(waits), mesh.years + 1, cells + 1))
    for state, moves in enumerate(through.moves):
        by_year = entering[state].reshape(-1, 1, per_year) @ moves.reshape(-1, per_year, cells + 1)
        leaving[state, 0], leaving[state, 1:] = start[state] * through.fresh[state], by_year[:, 0]
        np.cumsum(leaving[state], axis=0, out=leaving[state])
        entering[state + 1] = _kept(leaving[state, -1, :-1])
    leaving *= np.arange(cells + 1) >= per_year * np.arange(mesh.years + 1)[:, None]
    share = leaving.sum(axis=2)
    possible = share > 1e10 * _NIL
    leaving /= np.where(possible, share, np.inf)[:, :, None]
    # As in the semi-Markov forecast: one too old for its state leaves at once, and one too
    # young has just entered.
    for state in range(len(waits)):
        too_late = lattice.typical_entry(waits, state + 1)
        for age in np.flatnonzero(~possible[state]).tolist():
            row = leaving[state, age, age * per_year :]
            if age <= too_late:
                row[:] = through.fresh[state, : len(row)]
            row[0 if age > too_late else -1] += 1 - row.sum()
    leaving = _kept(leaving, 1e-40)
    return Exits(through, entering[:-1], share, leaving, leaving @ through.alive)


@cached
def exits(waits: Waits, start: tuple[float, ...], mesh: Mesh) -> Exits:
    """Return the future of every finding, when `start` has the chance of each state at age 0."""
    return _exits(waits, start, mesh, passage(waits, mesh))


def alive_and_sound(waits: Waits, mesh: Mesh, poor: int) -> tuple[Floats, Floats]:
    """Return `Exits.alive` for an asset that began new, and the same for being better than `poor`.

    Nothing is cached, so it suits waits that are used only once.
    """
    through = _passage(waits, mesh)
    found = _exits(waits, (1.0, *[0.0] * (len(waits) - 1)), mesh, through)
    return found.alive, found.leaving[:poor] @ _alive(through.moves[:poor], mesh)


def like_ages(waits: Waits, start: tuple[float, ...], found: Floats, ages: Ints) -> Ints:
    """Return, for each finding, the age at which it is most alike in an asset that began new.

    `found` is [asset, state], at `ages` after a start with the chances `start`. The age returned
    has the nearest mean life left, and is never less than the asset's own.
    """
    mesh = Mesh(2, _LIKE_YEARS)
    later = np.arange(mesh.years + 1) > np.arange(mesh.years + 1)[:, None]
    new, own = (
        (exits(waits, origin, mesh).alive * later).sum(axis=2)
        for origin in ((1.0, *[0.0] * (len(waits) - 1)), start)
    )
    wanted = (found * own[:, ages.clip(max=mesh.years)].T).sum(axis=1)
    older = np.arange(mesh.years // 2)
    gaps = older - ages[:, None]
    misses = np.where(gaps < 0, np.inf, abs(found @ new[:, older] - wanted[:, None]) + 0.01 * gaps)
    return np.asarray(np.maximum(misses.argmin(axis=1), ages))


def carried(through: Passage, mass: Floats, gone: Bools) -> Floats:
    """Move chances [..., state, cell of exit] on, in place, past the cells that are `gone`.

    Returns what left each state, by cell. `mass` may end short of the horizon: its last cell then
    stands for all later ones.
    """
    cells = mass.shape[-1] - 1
    left = np.empty((*mass.shape[:-1], cells))
    for state in range(mass.shape[-2]):
        left[..., state, :] = mass[..., state, :-1] * gone
        mass[..., state, :-1] -= left[..., state, :]
        if state + 1 < mass.shape[-2]:
            moves, flows = through.moves[state + 1], left[..., state, :].reshape(-1, cells)
            onward = np.column_stack([flows @ moves[:cells, :cells], flows @ moves[-cells:, -1]])
            mass[..., state + 1, :] += onward.reshape(*mass.shape[:-2], cells + 1)
    return left
