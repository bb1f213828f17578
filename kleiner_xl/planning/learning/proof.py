"""The tests of a fit that every report shows, whether it is of a plan or of an update."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kleiner_xl.models import cache
from kleiner_xl.planning.learning import checks
from kleiner_xl.planning.learning.backtest import Backtest, backtest
from kleiner_xl.planning.learning.class_fits import Update
from kleiner_xl.planning.learning.update import learn
from kleiner_xl.progress import Progress
from kleiner_xl.project.class_records import FitInputs


@dataclass(frozen=True)
class Proof:
    """The fit against later years, against the main class's findings by age, and against each."""

    backtest: Backtest | None
    by_age: checks.ByAge | None
    doubtful: Sequence[checks.Doubtful]
    chose_from_first: bool
    """Whether it was the backtest that had each first finding taken as given."""


def tested_fit(inputs: FitInputs, progress: Progress) -> tuple[Update, Proof]:
    """Return the fit and its tests. They are remembered, since a new budget leaves them alone."""
    fields = replace(inputs)  # without what has since been worked out from them
    return cache.by_content(tested_fit, fields, lambda: _tested(inputs, progress))


def _tested(inputs: FitInputs, progress: Progress) -> tuple[Update, Proof]:
    """Fit the waits, and test the fit.

    Where the owner left it open, a fit that loses to the counted matrix is tried again with each
    first finding as given. That serves records whose early life was unlike the years on record.
    """
    update, settings, switched = learn(inputs, progress), inputs.settings, False
    progress("Testing the fit on later years")
    scores = backtest(update)
    if scores and scores.beaten and settings.from_first is None and settings.use_opinions:
        given = replace(settings, from_first=True)
        rival = backtest(replace(update, inputs=replace(update.inputs, settings=given)))
        if switched := bool(rival and rival.clearly_beats(scores)):
            first, update = update, learn(replace(inputs, settings=given), progress)
            scores = rival if update.too_close == first.too_close else backtest(update)
    by_age = checks.by_age(update.main, update) if update.main else None
    return update, Proof(scores, by_age, checks.doubtful_findings(update), switched)
