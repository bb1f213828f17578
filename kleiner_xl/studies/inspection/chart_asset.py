"""Which asset the charts explain."""

from __future__ import annotations

import re
from dataclasses import dataclass

from kleiner_xl.inputs import cells
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.deterioration import Deterioration
from kleiner_xl.models.kleiner.advice import Schedule
from kleiner_xl.models.rules import WHOLE_LIFE
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.reading import Portfolio
from kleiner_xl.portfolio.settings import (
    CHART_ASSET,
)
from kleiner_xl.studies.inspection.results import Life


def chosen_asset(portfolio: Portfolio, notes: list[str]) -> int:
    """The position of the asset to chart. It is named as `ID`, `row 12` or `ID (row 12)`."""
    wanted, assets = portfolio.settings[CHART_ASSET.name], portfolio.assets
    if not wanted:
        return 0
    if wanted in assets.ids:
        return assets.ids.index(wanted)
    parts = re.fullmatch(r"row (\d+)|(.*?)(?: \(row (\d+)\))?", cells.key(wanted))
    assert parts is not None
    name, row = parts[2], int(parts[1] or parts[3] or 0)
    matches = [i for i, each in enumerate(assets.ids) if name and cells.key(each) == name]
    in_row = [i for i in (matches if name else range(len(assets))) if assets.rows[i] == row]
    if in_row or matches:
        return (in_row or matches)[0]
    notes.append(
        f"The asset to chart, {cells.shown(wanted)}, is not in the schedule, so the charts show "
        f"{cells.shown(assets.ids[0])}."
    )
    return 0


@dataclass(frozen=True)
class Chosen:
    portfolio: Portfolio
    id: str
    asset_class: AssetClass
    asset: Fleet
    model: Deterioration
    plan: Schedule
    life: Life | None
    whole_life_reason: str
    work: str | None
    factor: float

    @property
    def follows_whole_life(self) -> bool:
        return self.portfolio.rules.objective == WHOLE_LIFE

    @property
    def age(self) -> int:
        return int(self.asset.age[0])

    @property
    def start_year(self) -> int:
        return self.portfolio.year - int(self.asset.elapsed[0])

    @property
    def since(self) -> str:
        start = "the work" if self.work else "installation"
        return "Years after " + ("the inspection" if self.asset.inspected[0] else start)
