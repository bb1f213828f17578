"""The assets' chances under other lives that are just as plausible, without planning again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from kleiner_xl.models.arrays import Floats
from kleiner_xl.models.fleet import in_service
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.exits import Mesh, alive_and_sound
from kleiner_xl.models.forecast.widening import Doubt
from kleiner_xl.models.rules import has_failed
from kleiner_xl.models.wholelife.current_condition import mixed
from kleiner_xl.planning.cohorts import Cohort, merged
from kleiner_xl.planning.learning.class_fits import Update
from kleiner_xl.project.project import Project
from kleiner_xl.project.settings import CONFIDENCE_FACTORS

DRAWS = 12
_NORMAL = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
_OLDEST = 140


@dataclass(frozen=True)
class OtherLives:
    """Each asset's chances if nothing is done, under each of DRAWS sets of waits."""

    alive: Floats
    """[asset, draw, year from today]: the chance of being in service. A failed asset has 1."""
    poor: Floats
    """[asset, draw]: the chance of being in service, in a target's states, at the end."""


def _draws(project: Project, update: Update | None, index: int) -> list[Waits]:
    """From the class's fit if it has one, and otherwise its opinions times one factor."""
    own = project.classes[index]
    for each in update.fitted if update else ():
        if each.records.name == own.name and each.determined:
            return each.fit.draws(16)[:DRAWS]
    spread = Doubt.within(CONFIDENCE_FACTORS[project.learning.confidence], 1).of_life
    return [tuple(w.stretched(float(f)) for w in own.waits) for f in np.exp(spread * _NORMAL)]


def _of_cohort(cohort: Cohort, draws: Sequence[Waits], years: int, poor: int) -> OtherLives:
    fleet, states = cohort.fleet, len(draws[0])
    found = in_service(fleet.condition)[:, :states]
    ages = fleet.ages[:, :states].clip(max=_OLDEST)
    today = (ages + fleet.elapsed[:, None]).clip(max=_OLDEST)
    mesh, each = Mesh(1, int(today.max()) + 1 + years), np.arange(states)
    later = today[:, :, None] + np.arange(years + 1)
    alive, sound = np.zeros((len(fleet), DRAWS, years + 1)), np.zeros((len(fleet), DRAWS))
    for number, drawn in enumerate(draws):
        waits = tuple(wait.stretched(cohort.factor) for wait in drawn)
        lasting, better = alive_and_sound(waits, mesh, poor)
        alive[:, number] = mixed(found, lasting[each[:, None], ages[:, :, None], later])
        at_the_end = better[each[:poor], ages[:, :poor], later[:, :poor, -1]]
        sound[:, number] = np.vecdot(found[:, :poor], at_the_end)
    now = alive[..., :1].clip(1e-300)
    alive, sound = alive / now, sound / now[..., 0]
    alive[..., 0], alive[has_failed(fleet.condition)] = 1.0, 1.0
    return OtherLives(alive, (alive[..., -1] - sound).clip(0, 1))


def other_lives(
    project: Project, update: Update | None, cohorts: Sequence[Cohort], years: int, poor: int
) -> OtherLives:
    """Return the chances over so many `years`, for a target that starts at the state `poor`."""
    draws = {n: _draws(project, update, n) for n in project.used_classes}
    return merged(cohorts, [_of_cohort(each, draws[each.index], years, poor) for each in cohorts])
