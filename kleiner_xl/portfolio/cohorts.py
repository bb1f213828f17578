"""Assets that share their waits: those of one class, and of much the same factor on its life."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kleiner_xl.models.arrays import Floats, Ints, groups
from kleiner_xl.models.fleet import Fleet
from kleiner_xl.models.forecast.exits import like_ages
from kleiner_xl.portfolio.classes import AssetClass
from kleiner_xl.portfolio.logbook.latest import Latest
from kleiner_xl.portfolio.logbook.works import NEW
from kleiner_xl.portfolio.stock import Stock

_WIDTHS = {1.001: 10, 1.05: 8, 1.1: math.inf}
"""Each band is solved on its own, so each width has a limit on the number of bands."""


@dataclass(frozen=True)
class Cohort:
    """`positions` are among all the accepted assets."""

    index: int
    """Of its class."""
    factor: float
    asset_class: AssetClass
    """With its waits stretched by that factor."""
    positions: Ints
    fleet: Fleet
    units: Floats
    """What the class's costs of work are multiplied by, for each asset."""


def bands(factors: Floats) -> Iterator[tuple[float, Ints]]:
    """Each with its middle factor. They are 10% wide, or narrower if that makes only a few."""
    order = np.argsort(factors, kind="stable")
    logs = np.log(factors[order])
    for width, most in _WIDTHS.items():
        edges = [0]
        while edges[-1] < len(logs):
            edges.append(int(np.searchsorted(logs, logs[edges[-1]] + math.log(width))))
        if len(edges) <= most + 1:
            break
    for first, last in pairwise(edges):
        yield float(np.exp((logs[first] + logs[last - 1]) / 2)), np.sort(order[first:last])


def _prices(asset_class: AssetClass, multiples: Floats, failure_costs: Floats) -> Floats:
    prices = asset_class.prices(multiples)
    prices[:, -2] = np.where(np.isnan(failure_costs), prices[:, -2], failure_costs)
    return prices


def _ages(now: Latest, assets: Ints, asset_class: AssetClass) -> Ints:
    """After a treatment that leaves some wear, a finding counts at the age that it is most like."""
    ages, by_start = now.age[assets], dict[tuple[float, ...], list[int]]()
    for row in np.flatnonzero(np.isin(assets, list(now.works)) & now.inspected[assets]).tolist():
        by_start.setdefault(now.works[int(assets[row])].start, []).append(row)
    by_start.pop(NEW, None)
    for start, rows in by_start.items():
        found = now.condition[assets[rows], : asset_class.states - 1]
        ages[rows] = like_ages(asset_class.waits, start, found, ages[rows])
    return ages


def cohorts_of(
    now: Latest, stock: Stock, classes: Sequence[AssetClass], factors: Floats | None, year: int
) -> list[Cohort]:
    """`factors` has one for each asset of the logbook."""
    found = []
    for index, rows in groups(now.classes[stock.numbers], chunk=None):
        parts = (
            [(1.0, np.arange(len(rows)))]
            if factors is None
            else bands(factors[stock.numbers[rows]])
        )
        for factor, part in parts:
            each, positions = classes[index].stretched(factor), rows[part]
            assets, multiples = stock.numbers[positions], stock.multiples[positions]
            fleet = Fleet(
                now.condition[assets, : each.states],
                _ages(now, assets, each),
                _prices(each, multiples, stock.failure_costs[positions]),
                year - now.year[assets],
                now.inspected[assets],
            )
            found.append(Cohort(index, factor, each, positions, fleet, multiples[:, -1]))
    return found
