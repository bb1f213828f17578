"""Where each asset stands today: at its latest finding, or at a later work."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kleiner_xl.inputs import cells
from kleiner_xl.models.arrays import Bools, Floats, Ints
from kleiner_xl.portfolio.logbook.identity import NOBODY
from kleiner_xl.portfolio.logbook.logbook import Logbook
from kleiner_xl.portfolio.logbook.works import Work


@dataclass(frozen=True)
class Latest:
    """An entry for each asset of a logbook. Ages count from its last work, if it has had any."""

    classes: Ints
    condition: Floats
    age: Ints
    year: Ints
    row: Ints
    """That of the finding, or NOBODY if there has been none since it was new or treated."""
    works: dict[int, Work]

    @property
    def inspected(self) -> Bools:
        return np.asarray(self.row != NOBODY)


def latest(logbook: Logbook) -> Latest:
    findings, count = logbook.findings, len(logbook.ids)
    classes, begun = logbook.classes.copy(), np.nan_to_num(logbook.installed).astype(np.int64)
    condition, done = np.zeros((count, findings.condition.shape[1])), np.zeros(count, np.int64)
    condition[:, 0] = 1.0
    for asset, works in logbook.works.items():
        classes[asset], begun[asset], done[asset] = works[-1].becomes, works[-1].year, len(works)
        condition[asset, : len(works[-1].start)] = works[-1].start
    last = np.diff(findings.asset, append=count) != 0
    last &= findings.after == done[findings.asset]
    seen, row, year = findings.asset[last], np.full(count, NOBODY), begun.copy()
    row[seen], year[seen] = findings.row[last], findings.year[last]
    condition[seen] = logbook.rows.condition[row[seen]]
    last_works = {asset: own[-1] for asset, own in logbook.works.items()}
    return Latest(classes, condition, year - begun, year, row, last_works)


def grades_as_written(logbook: Logbook, rows: Ints) -> list[str | None]:
    read = (s.records.read("condition", cells.text, "Unknown grade") for s in logbook.rows.sources)
    written = [*(grade or None for column in read for grade in column), None]
    return [written[row] for row in rows.tolist()]
