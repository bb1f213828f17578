"""Where the records came from, and which of them match no asset."""

from __future__ import annotations

import numpy as np

from kleiner_xl.portfolio.learning.inputs import has_register
from kleiner_xl.portfolio.logbook.identity import NOBODY, UNKNOWN_ID
from kleiner_xl.portfolio.logbook.latest import latest
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.sheets.report import Column, Figure, Page, table_of
from kleiner_xl.words import counted, some


def _counts(logbook: Logbook) -> tuple[int, int, int]:
    registered = int(logbook.rows.in_register[logbook.findings.row].sum())
    return registered, len(logbook.findings.row) - registered, sum(map(len, logbook.works.values()))


def source_figures(logbook: Logbook) -> list[Figure]:
    registered, inspections, works = _counts(logbook)
    return [
        Figure("register_findings", "Findings from the register", registered, "count"),
        Figure("inspection_findings", "Findings from the inspections", inspections, "count"),
        Figure("works", "Works on record", works, "count"),
    ]


def _unmatched(logbook: Logbook, inspections: bool) -> list[list[object]]:
    rows, found = logbook.rows, []
    for number, source in enumerate(rows.sources if inspections else ()):
        records = source.records
        lost = np.append(logbook.entry, 0)[rows.asset[rows.source == number]] == NOBODY
        unknown = [each.row for each in records.rejections if each.cause == UNKNOWN_ID]
        lost = (lost & records.accepted) | np.isin(records.grid.row_numbers, unknown)
        found.append((records.grid, source.ids, lost))
    found += [
        (w.records.grid, w.ids, (w.asset == NOBODY) & w.records.accepted) for w in logbook.work_rows
    ]
    return [
        [ids[index], grid.sheet, grid.row_numbers[index]]
        for grid, ids, lost in found
        for index in np.flatnonzero(lost).tolist()
    ]


def _standing_note(logbook: Logbook) -> list[str]:
    registered, inspections, works = _counts(logbook)
    if not inspections and not works:
        return []
    now, listed = latest(logbook), logbook.entry != NOBODY
    newer = listed & now.inspected & ~logbook.rows.in_register[now.row]
    worked = listed & ~now.inspected & np.isin(np.arange(len(listed)), list(now.works))
    deciding = (("one of those inspections", newer.sum()), ("a work", worked.sum()))
    parts = ", and ".join(f"{what} for {counted(n, 'asset')}" for what, n in deciding if n)
    return [
        f"The records hold {counted(registered, 'finding')} from the register, {inspections:,} "
        f"from the inspections, and {counted(works, 'work')}."
        + f" The latest event is {parts}."
        * bool(parts)
    ]


def records_pages(logbook: Logbook, notes: list[str], scheduled: bool) -> list[Page]:
    """A page of the rows that match no asset, if there are any."""
    rows = _unmatched(logbook, scheduled or has_register(logbook))
    notes += _standing_note(logbook) if scheduled else []
    if not rows:
        return []
    names = list(dict.fromkeys(str(row[0]) for row in rows))
    lead = (
        f"{counted(len(names), 'ID')} in the inspections or the works "
        f"{'matches' if len(names) == 1 else 'match'} no asset of the register, and so "
        f"{'gets' if len(names) == 1 else 'get'} no place in the schedule"
    )
    remedy = "Correct them, or add those assets to the register."
    if not has_register(logbook):
        remedy = (
            "Assets holds only the example. Empty it, and the inspections serve as the register."
        )
    notes.insert(0, f"{lead}: {some(names)}. {remedy}")
    columns = [
        Column("id", "ID", (), "words", 30),
        Column("source", "Table or file", (), "words", 30),
        Column("row", "Row", (), "year"),
    ]
    lead += f". The update still learns from inspections that give their own age. {remedy}"
    name = "Unmatched" if scheduled else "Unmatched in update"
    return [
        Page(
            name, "IDs that match no asset", lead, tables=[table_of("unmatched", "", columns, rows)]
        )
    ]
