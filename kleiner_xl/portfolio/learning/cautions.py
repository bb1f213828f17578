"""What a reader should know before trusting an update."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from kleiner_xl.models.learning.fitting import median_lives
from kleiner_xl.models.learning.histories import Spell, stretches
from kleiner_xl.models.learning.tenures import Failures
from kleiner_xl.portfolio.learning import failures
from kleiner_xl.portfolio.learning.class_fits import FROM_OPINION, OPEN, WEAK, Learned, Update
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.words import counted, some

_FAR = 1.75


def _states(numbers: Sequence[int]) -> str:
    return f"state{'s' * (len(numbers) > 1)} {some([str(n + 1) for n in numbers], 12)}"


def _of_class(learned: Learned) -> Iterator[str]:
    assert learned.case is not None
    name, prior = learned.subject.name, learned.case.prior

    def having(word: str) -> list[int]:
        return [state for state, status in enumerate(learned.status) if status == word]

    if not learned.fit.converged:
        yield f"{name}: the fit did not converge, so it gives no estimates. Try another law."
    elif open_states := having(OPEN):
        unseen = np.flatnonzero(~learned.case.evidence.left()).tolist()
        why = f" No asset was seen to leave {_states(unseen)}." if unseen else ""
        result = (
            "The updated opinions keep the originals there."
            if learned.waits
            else "The class was not updated."
        )
        remedy = "Start from the opinions, fit" if prior is None else "Fit"
        yield (
            f"{name}: the inspections cannot pin down the wait in {_states(open_states)}, so no "
            f"figure is given for it.{why} {result} {remedy} the exponential law, or merge grades."
        )
    if weak := having(WEAK):
        yield f"{name}: the records pin down {_states(weak)} poorly. Read the intervals."
    if kept := having(FROM_OPINION):
        keeps = "keep their opinions" if kept[1:] else "keeps its opinion"
        yield f"{name}: the records say too little about {_states(kept)}, which {keeps}."
    if prior is not None and learned.waits:
        moved = learned.fit.families.table(learned.fit.vector)[:, 0] - prior.centre[:, 0]
        if far := np.flatnonzero(abs(moved) > 3 * prior.deviation[:, 0]).tolist():
            yield (
                f"{name}: the records contradict the opinion on {_states(far)}, which may still "
                "hold the update back. Check the grades, or lower the confidence."
            )


def improvements(inputs: LearningInputs) -> int:
    tenures = (t for each in inputs.subjects for t in each.tenures if t.findings[1:] or t.start[1:])
    return sum(len(stretches(Spell(t.findings, t.start))) - 1 for t in tenures)


def _far_beyond(learned: Learned) -> str | None:
    """The life, if it is far beyond both the opinions and every age on record."""
    if not (learned.waits and learned.subject.opinions):
        return None
    life, believed = median_lives([learned.waits, learned.subject.opinions])
    oldest = max((t.findings[-1][0] for t in learned.subject.tenures if t.findings), default=0)
    far = life > _FAR * believed and life > 1.2 * oldest
    return f"{learned.subject.name[:24]} {life:.0f}" if far else None


def cautions(inputs: LearningInputs, update: Update) -> Iterator[str]:
    bases = dict.fromkeys(each.basis for each in update.fitted)
    for basis in bases:
        subjects = [each.subject for each in update.fitted if each.basis == basis]
        named = some([each.name for each in subjects])
        text = failures.described(subjects, basis)
        yield f"{named}: t{text[1:]}" if len(bases) > 1 else text
    yield from failures.unused_note(inputs, any(each.failures is Failures.WORKS for each in bases))
    if lives := list(filter(None, map(_far_beyond, update.fitted))):
        yield (
            "Some median lives are far beyond the opinions and every age on record: "
            f"{some(lives, 6)} years. If old assets had unrecorded repairs, or the worst were "
            "replaced, those are too long, and the plan holds too little work. Then use the "
            "original opinions, or add earlier inspections and take each first one as given."
        )
    for each in update.fitted:
        yield from _of_class(each)
    fitted = {each.subject.name for each in update.fitted}
    idle = [each for each in inputs.subjects if each.name not in fitted]
    if names := [each.name for each in idle if each.inspected]:
        yield (
            f"The findings of {some(names)} tell nothing: each is the first of its asset and was "
            "taken as given, or is of a new asset."
        )
    if fitted and (names := [each.name for each in idle if each.assets and not each.inspected]):
        yield f"There are no records of {some(names)}, so the opinions are kept there."
    if sum(bool(each.case and each.case.prior) for each in update.fitted) > 1:
        yield (
            "The classes were fitted together. One with few records borrows from the others how "
            "far the opinions are out."
        )
    if count := improvements(inputs):
        yield (
            f"An asset was found better than before {counted(count, 'time')}, which means "
            "unrecorded work or an error of grading. Its history was split there, and the later "
            "part starts as if the better state had just been entered."
        )
