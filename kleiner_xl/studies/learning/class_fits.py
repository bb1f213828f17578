"""Fits one class, and judges what its inspections could and could not settle."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kleiner_xl.models.arrays import Bools
from kleiner_xl.models.forecast.deterioration import Waits
from kleiner_xl.models.forecast.laws import LAWS, Weibull
from kleiner_xl.models.learning import beliefs, fitting
from kleiner_xl.models.learning.beliefs import Families, Prior
from kleiner_xl.models.learning.fitting import Evidence, Fit
from kleiner_xl.models.learning.histories import History, history, split_at_improvements
from kleiner_xl.portfolio.experts import CONFIDENCE, FACTORS, FIT_LAW, FROM_FIRST, USE_OPINIONS
from kleiner_xl.studies.learning.inputs import LearningInputs, Subject
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import some

FOLDS = 5
_FEWEST_ASSETS = 10
_WILD = math.log(10) / beliefs.Z90  # a 90% interval that reaches a factor of 10 each way
_WIDE = math.log(2) / beliefs.Z90
SOUND, WEAK, FROM_OPINION, OPEN = "sound", "wide", "mostly the opinion", "not determined"


@dataclass(frozen=True)
class Learned:
    subject: Subject
    prior: Prior | None
    """The opinions as a prior, whether or not it was used."""
    opinions: Waits | None
    fit: Fit
    status: Sequence[str]
    """For each state."""
    waits: Waits | None
    """What can be used, if anything: the fit, with the opinions for last states that none left."""
    records: int
    improvements: int
    losses: Sequence[float | None]

    @property
    def determined(self) -> bool:
        return OPEN not in self.status


def _prior(subject: Subject, factor: float) -> tuple[Prior | None, Waits | None]:
    if subject.known is None:
        return None, None
    centres, disagreements, waits = [], [], []
    for law, experts in zip(subject.known.waits, subject.experts, strict=True):
        laws, weights = [e.law for e in experts] or [law], [e.weight for e in experts] or [1.0]
        centre, disagreement = beliefs.pooled(laws, weights)
        centres.append(centre)
        disagreements.append(disagreement)
        waits.append(beliefs.law_from(type(law), centre) if experts else law)
    return Prior.within(factor, np.array(centres), np.array(disagreements)), tuple(waits)


def _status(found: Fit, left: Bools, prior: Prior | None) -> list[str]:
    deviation, limited = found.deviation, found.on_limit.any(axis=1)
    wild = limited | (deviation[:, 0] > _WILD) | (deviation[:, 1] > _WILD / 1.4)
    if not found.converged:
        return [OPEN] * len(left)
    if prior is None:
        choices = [(wild | ~left, OPEN), (deviation[:, 0] > _WIDE, WEAK)]
    else:
        unmoved = deviation[:, 0] > 0.9 * prior.deviation[:, 0]
        choices = [
            (found.on_limit[:, 0], OPEN),
            (unmoved, FROM_OPINION),
            (limited | (deviation[:, 0] > _WIDE), WEAK),
        ]
    return list(
        np.select([rows for rows, _ in choices], [word for _, word in choices], SOUND).tolist()
    )


def _usable(found: Fit, status: Sequence[str], left: Bools, opinions: Waits | None) -> Waits | None:
    """States are fitted together, so an open one spoils the rest, unless none has left it."""
    if OPEN not in status:
        return found.waits
    first = status.index(OPEN)
    if first == 0 or left[first:].any() or opinions is None:
        return None
    return (*found.waits[:first], *opinions[first:])


def _cautions(learned: Learned, left: Bools, prior: Prior | None) -> list[str]:
    name, notes = learned.subject.name, []

    def states(word: str) -> str:
        found = [str(n) for n, status in enumerate(learned.status, start=1) if status == word]
        return f"state{'s' * (len(found) > 1)} {some(found, 12)}" if found else ""

    if not learned.fit.converged:
        notes.append(
            f"{name}: the fit did not converge, so it gives no estimates. Try another law."
        )
    elif open_states := states(OPEN):
        unseen = [str(n) for n, gone in enumerate(left.tolist(), start=1) if not gone]
        why = f" No asset was seen to leave state {some(unseen, 12)}." if unseen else ""
        result = (
            "The updated opinions keep the originals there."
            if learned.waits
            else "The class was not updated."
        )
        notes.append(
            f"{name}: the inspections cannot pin down the wait in {open_states}, so no figure is "
            f"given for it.{why} {result} Start from the opinions, fit the exponential law, or "
            "merge grades."
        )
    if weak := states(WEAK):
        notes.append(f"{name}: the inspections pin down {weak} poorly. Read the intervals.")
    if learned.records and (unmoved := states(FROM_OPINION)):
        notes.append(
            f"{name}: the inspections say little about {unmoved}, so the opinion still rules."
        )
    if prior is not None:
        moved = learned.fit.families.table(learned.fit.vector)[:, 0] - prior.centre[:, 0]
        if far := [str(n + 1) for n in np.flatnonzero(abs(moved) > 3 * prior.deviation[:, 0])]:
            notes.append(
                f"{name}: the inspections contradict the opinion on state {some(far, 12)}, which "
                "may still hold the update back. Check the grades, or lower the confidence."
            )
    believed, constant, fitted = learned.losses
    if (
        fitted is not None
        and constant is not None
        and min(believed or np.inf, constant) < 0.98 * fitted
    ):
        better = "opinions" if believed and believed < constant else "constant-rate model"
        notes.append(f"{name}: on held-out assets the {better} predicted better than the fit.")
    return notes


def learn(subject: Subject, inputs: LearningInputs, progress: Progress) -> Learned | None:
    """None if there is nothing at all to go on."""
    settings, from_first = inputs.settings, inputs.settings[FROM_FIRST.name]
    by_asset: list[list[History]] = [
        [
            history(part, from_first, index > 0)
            for index, part in enumerate(split_at_improvements(a.findings))
        ]
        for a in subject.assets
    ]
    evidence = Evidence([each for parts in by_asset for each in parts], subject.states)
    prior, opinions = _prior(subject, FACTORS[settings[CONFIDENCE.name]])
    used = prior if settings[USE_OPINIONS.name] else None
    if subject.assets and not evidence.histories:
        inputs.notes.append(
            f"{subject.name}: no asset has a second inspection, so nothing is left to learn from "
            "once the first is taken as given."
        )
    if not evidence.histories and used is None:
        return None
    chosen = settings[FIT_LAW.name] if evidence.histories else None
    members = [
        LAWS[chosen] if chosen else type(opinions[s]) if opinions else Weibull
        for s in range(subject.states - 1)
    ]
    progress(f"Fitting {subject.name}")
    found = fitting.fit(evidence, Families(tuple(members)), used)

    losses: Sequence[float | None] = (None, None, None)
    informative = [parts for parts in by_asset if any(each.records for each in parts)]
    if len(informative) >= _FEWEST_ASSETS and found.converged:
        progress(f"Testing the fit of {subject.name} on held-out assets")
        losses = fitting.held_out_losses(
            evidence, evidence.folds(informative, FOLDS), found, used, opinions
        )
    left = evidence.left()
    status = _status(found, left, used)
    records, improvements = (
        int(evidence.records @ evidence.counts),
        sum(len(p) - 1 for p in by_asset),
    )
    waits = _usable(found, status, left, opinions)
    learned = Learned(subject, prior, opinions, found, status, waits, records, improvements, losses)
    inputs.notes.extend(_cautions(learned, left, used))
    return learned
