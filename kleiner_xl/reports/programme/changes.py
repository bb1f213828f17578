"""What changed since the plan that was in the workbook, as a sheet and as a line of the Brief."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from kleiner_xl.planning.changes import Change, Why
from kleiner_xl.reports import colours
from kleiner_xl.reports.programme.view import View
from kleiner_xl.reports.report import Column, Page, table_of
from kleiner_xl.words import counted, graded, joined

_WORDS = {
    Why.NEW_ASSET: ("It is new to the register.", "for new assets"),
    Why.GONE: ("It is no longer among the assets that are planned.", "for assets that have gone"),
    Why.WORK: ("", "for work done"),
    Why.FINDING: ("", "for new findings"),
    Why.NOT_DONE: ("Its order is not on record as done.", "for orders not done"),
    Why.NEW_YEAR: ("The plan now reaches that year.", "for the added years"),
    Why.RULE: ("A rule or a pinned year demands this job.", "for your rules"),
    Why.ADVICE: (
        "Its best year has moved, with the lives, prices or rules.",
        "for other lives, prices or rules",
    ),
    Why.MONEY: (
        "To fit the budgets, as they or other assets' needs have changed.",
        "to fit the budgets",
    ),
}
"""For each cause, a sentence on one asset and a phrase for a count."""


def _cause(view: View, change: Change) -> str:
    assets, row = view.project.assets, change.asset
    if row is not None and change.why is Why.WORK:
        return f"Work is now on record: {assets.works[row].name} in {assets.works[row].year}."
    if row is not None and change.why is Why.FINDING:
        grade = assets.grades[row]
        return f"A new finding in {assets.year[row]}{f': {graded(grade)}' if grade else ''}."
    return _WORDS[change.why][0]


def _why(view: View, change: Change) -> str:
    reserve = "" if change.asset is None else view.in_reserve(change.asset)
    return f"{_cause(view, change)} {reserve}".strip()


def changes_sentence(view: View) -> str:
    """Return how many orders changed since the last plan, by cause, if there was a plan."""
    if (changes := view.alternatives.changes) is None:
        return ""
    if not changes:
        return "No order has changed since the plan that was in this workbook."
    causes = Counter(each.why for each in changes).most_common()
    kept = int(view.plan.ordered.sum()) - sum(each.action is not None for each in changes)
    listed = joined([f"{count:,} {_WORDS[why][1]}" for why, count in causes])
    return (
        f"Since the last plan, {counted(kept, 'order')} stayed and {len(changes):,} changed: "
        f"{listed}. The sheet What changed lists them."
    )


def changes_page(view: View, changes: Sequence[Change]) -> Page:
    """Return the sheet of changed orders, with the soonest first and finished work last."""
    actions = {"format": "words", "missing": "none", "colours": colours.ACTION_COLOURS}
    columns = [
        Column("id", "ID", (), "words", 20),
        Column("was_year", "Year before", (), "year", 9),
        Column("was_action", "Action before", (), **actions),  # type: ignore[arg-type]
        Column("year", "Year now", (), "year", 9),
        Column("action", "Action now", (), **actions),  # type: ignore[arg-type]
        Column("why", "Why", (), "words", 66),
    ]
    ordered = sorted(
        changes, key=lambda c: (c.why is Why.WORK, min(c.year or 9999, c.was_year or 9999))
    )
    rows = [(c.id, c.was_year, c.was_action, c.year, c.action, _why(view, c)) for c in ordered]
    lead = changes_sentence(view).removesuffix(" The sheet What changed lists them.")
    table = table_of("changes", "", columns, rows)
    return Page("What changed", "Since the last plan", lead, tables=[table], whole=False)
