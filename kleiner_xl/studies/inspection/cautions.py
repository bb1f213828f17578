"""What a reader should know before trusting the schedule."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from kleiner_xl.models.forecast import forecast, sampling
from kleiner_xl.models.forecast.deterioration import MAX_HORIZON
from kleiner_xl.models.forecast.steps import exact_steps
from kleiner_xl.models.kleiner.assessment import Assessment
from kleiner_xl.models.rules import FAILED, WHOLE_LIFE
from kleiner_xl.models.wholelife.reasons import cheap_to_fail
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import METHOD
from kleiner_xl.sheets.report import Figure
from kleiner_xl.studies.inspection.results import Result, lives_of
from kleiner_xl.words import counted, some

_SHORT_YEARS = 3
_BOLD = 0.2
_SPAN = forecast.span_for(0)


def sampling_figures(portfolio: Portfolio) -> list[Figure]:
    """The Monte Carlo's largest error in any yearly step: as estimated, and against `exact`."""
    error = gap = 0.0
    for cohort in portfolio.assets.cohorts:
        model = portfolio.model(cohort.asset_class)
        errors = sampling.standard_error(sampling.jackknife_steps(model, _SPAN))
        gaps = sampling.sampled_steps(model, _SPAN).steps - exact_steps(model.waits, _SPAN)
        error, gap = max(error, float(errors.max())), max(gap, float(abs(gaps).max()))
    return [
        Figure("step_sampling_error", "Largest sampling error of a yearly step", error, "fine"),
        Figure("step_gap_to_exact", "Largest gap from the exact step", gap, "fine"),
    ]


def _classes(portfolio: Portfolio) -> Iterator[str]:
    short, long, unsampled, cheap = [], [], [], []
    for cohort in portfolio.assets.cohorts:
        name, model = cohort.asset_class.name, portfolio.model(cohort.asset_class)
        if min(wait.quantile(0.5) for wait in model.waits) < _SHORT_YEARS:
            short.append(name)
        if not forecast.forecast(model, int(cohort.fleet.age.max())).settled:
            long.append(name)
        if model.method == "montecarlo" and sampling.sampled_steps(model, _SPAN).too_few.any():
            unsampled.append(name)
        prices = cohort.fleet.prices
        if (prices[:, -2] < prices[:, :-2].max(axis=1)).any():
            cheap.append(name)
    short, long, cheap = (list(dict.fromkeys(names)) for names in (short, long, cheap))
    if short:
        yield (
            f"Some waits are short (a median under {_SHORT_YEARS} years) in {some(short)}, so a "
            "yearly step distorts the chain. Merge states, or use the semimarkov method."
        )
    if long:
        yield (
            f"Failure is not yet 99.9% certain after {MAX_HORIZON} years in {some(long)}. The "
            "forecast ends there, so run to failure means that no action pays within that time."
        )
    if cheap:
        yield f"A failure costs less than a planned intervention in {some(cheap)}. Check the costs."
    if unsampled:
        yield (
            "At ages where too few Monte Carlo samples were in a state (very young or very old "
            "for that state), the exact step probability was used."
        )


def _papers(portfolio: Portfolio, results: Sequence[Assessment]) -> Iterator[str]:
    if portfolio.rate == 0:
        yield "The discount rate is zero, so waiting gains nothing, and every optimum is early."
        yield "At that rate nothing has a finite cost for ever, so there is no whole-life advice."
    if count := sum(int(result.plan.safeguarded.sum()) for result in results):
        yield (
            f"For {counted(count, 'asset')} the paper's yearly chain and the semi-Markov forecast "
            "disagree. The advice follows the semi-Markov one, which allows for the time spent "
            "in a state. The schedule shows both."
        )
    if not portfolio.rules.safeguard and portfolio.settings[METHOD.name] != "semimarkov":
        yield "The safeguard is off. Compare each tau* with its semi-Markov second opinion."
    if count := sum(int(np.count_nonzero(result.early)) for result in results):
        yield (
            f"At t*, {counted(count, 'asset')} would still most likely be as new. The paper's cost "
            "ignores the life that an early renewal throws away, above all at rates below about "
            "2%. Judge such renewals by a whole-life policy."
        )
    yield from _classes(portfolio)


def cautions(portfolio: Portfolio, results: Sequence[Result]) -> Iterator[str]:
    whole_life = portfolio.rules.objective == WHOLE_LIFE
    if not whole_life:
        yield from _papers(portfolio, [result.paper for result in results])
    if lives := lives_of(results):
        cheap = portfolio.assets.gather(
            [cheap_to_fail(life.standing) & (life.actions.decision != FAILED) for life in lives]
        )
        if names := [portfolio.assets.ids[row] for row in np.flatnonzero(cheap).tolist()]:
            yield (
                f"For {counted(len(names), 'asset')} a failure costs less than the cheapest "
                f"treatment, or none is allowed: {some(names)}. Unless a rule demands work, that "
                "makes the whole-life answer run to failure. Check that the cost of a failure "
                "includes the renewal that follows it."
            )
    bold = portfolio.assets.gather(
        [(r.failure_chance > _BOLD) & (r.wait < np.inf) & (r.decision != FAILED) for r in results]
    )
    if whole_life and (
        names := [portfolio.assets.ids[row] for row in np.flatnonzero(bold).tolist()]
    ):
        yield (
            f"For {counted(len(names), 'asset')} the cheapest advice accepts a chance of "
            f"failure of over {_BOLD:.0%} before the next action: {some(names)}. If that is too "
            "much, raise the cost of a failure, or set a risk limit or a state to treat by."
        )
