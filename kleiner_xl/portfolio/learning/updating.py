"""The update: it settles what the records keep of assets that fail, and fits on that basis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kleiner_xl.models.learning.fitting import median_lives
from kleiner_xl.models.learning.tenures import Basis, Failures
from kleiner_xl.portfolio.learning import failures
from kleiner_xl.portfolio.learning.class_fits import Learned, Update, fit_classes
from kleiner_xl.portfolio.learning.inputs import LearningInputs
from kleiner_xl.words import counted

_STRETCHED = 1.2
"""Missing failures show as a last state that is longer than its opinion."""
_TELLING, _FAR_TOO_FEW, _TOO_FEW = 8, 0.25, 0.7
"""A number of failures due, and two shares of it."""
_BETTER = 2.0  # in the log posterior


def _suspect(each: Learned) -> bool:
    if not (each.case and each.case.prior) or each.basis.failures is Failures.NOWHERE:
        return False
    fitted = each.fit.families.table(each.fit.vector)[-1, 0]
    return bool(fitted > each.case.prior.centre[-1, 0] + np.log(_STRETCHED))


def _is_short(
    inputs: LearningInputs, trusting: Learned, doubting: Learned, notes: list[str]
) -> bool:
    """Whether the failures are too few for what the survivors alone imply."""
    if not (doubting.case and doubting.determined):
        return False
    name, found = trusting.subject.name, failures.recorded([trusting.subject], trusting.basis)
    due = failures.expected(inputs, trusting.subject, trusting.basis, doubting.fit.waits)
    life, alone, *draws = median_lives(
        [trusting.fit.waits, doubting.fit.waits, *doubting.fit.draws(256)]
    )
    unlikely, beyond = np.quantile(draws, [0.95, 0.99])
    if due >= _TELLING and found < due * (_TOO_FEW if life > beyond else _FAR_TOO_FEW):
        notes.append(failures.incomplete(name, trusting.basis, found, due))
        return True
    if life > unlikely and found < due:
        notes.append(
            f"{name}: without its {counted(found, 'failure')}, the life would be {alone:.0f} "
            f"years, against about {life:.0f} with them. If some failures are missing, the shorter "
            "is right. Check that all are on record."
        )
    return False


def _without_short_lists(
    inputs: LearningInputs, bases: dict[str, Basis], update: Update, notes: list[str]
) -> dict[str, Basis]:
    suspects = {each.subject.name: each for each in update.fitted if _suspect(each)}
    if not suspects or failures.vouched_for(inputs):
        return bases
    survivors = failures.of_survivors(inputs)
    short = {}
    for each in fit_classes(inputs, bases | dict.fromkeys(suspects, survivors), []).results:
        name = each.subject.name
        if name in suspects and _is_short(inputs, suspects[name], each, notes):
            short[name] = survivors
    return bases | short


def learn(inputs: LearningInputs, progress: Callable[[str], None]) -> Update:
    """The basis is settled without the covariates, which would only slow that."""
    plain, seeming = replace(inputs, covariates=()), failures.as_it_seems(inputs)
    bases = {each.name: seeming for each in inputs.subjects}
    progress("Fitting the waits")
    update = fit_classes(plain, bases, [])
    if (checked := _without_short_lists(plain, bases, update, inputs.notes)) != bases:
        bases, update = checked, fit_classes(plain, checked, [])

    # Old findings of a register that has since lost its failures show too few bad states.
    year = failures.possible_purge(inputs)
    purged = {
        name: replace(basis, purged=year) if year and basis == Basis(Failures.NOWHERE) else basis
        for name, basis in bases.items()
    }
    if purged != bases:
        other = fit_classes(plain, purged, [], update.vectors)
        if other.mode and update.mode and other.mode.value > update.mode.value + _BETTER:
            bases, update = purged, other
    if inputs.covariates:
        progress("Fitting the covariates")
        return fit_classes(inputs, bases, inputs.notes, update.vectors)
    return update
