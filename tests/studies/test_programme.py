"""Whole networks: costs per metre, the network view, and the programme within budget."""

import csv
from collections import Counter

import numpy as np
import pytest

from kleiner_xl import udfs
from tests.support import COSTS, JOURNAL, Edit

ASSETS = [(4, 60), (4, 45), (3, 50), (3, 35), (2, 45), (1, 5)]


def planned(cli, budgets, extra=None, first=2025, **settings):
    rows = [
        {"ID": f"S{n}", "Class": "Trunk sewer", "Age": age, "Condition": state}
        | (extra or {}).get(n, {})
        for n, (state, age) in enumerate(ASSETS)
    ]
    edit = Edit().set(AnalysisYear=2025, Method="exact", **settings).rows("Assets", rows)
    edit.rows("Budgets", [[first + n, budget] for n, budget in enumerate(budgets)])
    return cli("run", edit.save(), "--json")


def years(result):
    return [row["year"] for row in result.json["tables"]["programme"]]


def test_with_ample_money_each_asset_takes_its_life_cycle_optimum(cli):
    result = planned(cli, [1e7] * 15)
    cases = [(JOURNAL, *asset, *COSTS, "semimarkov", "lifecycle") for asset in ASSETS]
    waits = [udfs.KLEINER_TAUSTAR(*case) for case in cases]
    assert years(result) == [2025 + wait if wait < 15 else None for wait in waits]
    least = sum(
        udfs.KLEINER_COSTCURVE(*case)[wait][4] for case, wait in zip(cases, waits, strict=True)
    )
    summary = result.json["summary"]
    assert summary["programme_cost"] == pytest.approx(least)
    assert (summary["deferred"], summary["programme_gap"], summary["saving_on_worst_first"]) == (
        0,
        0,
        0,
    )


def test_a_tight_budget_defers_what_costs_least_to_defer(cli):
    found = planned(cli, [26_000] * 6, {1: {"Failure cost": 5e6}}).json
    tables, summary = found["tables"], found["summary"]
    assert all(row["spending"] <= 26_000 for row in tables["programme_years"])
    assert tables["programme"][1]["year"] < tables["programme"][0]["year"]
    deferred = [row["extra_cost"] for row in tables["programme"] if row["status"] == "deferred"]
    assert (len(deferred), sum(deferred)) == (
        summary["deferred"],
        pytest.approx(summary["deferral_cost"]),
    )
    assert min(summary["saving_on_worst_first"], summary["saving_on_oldest_first"]) > 0
    costs = [row["cost"] for row in tables["budget_curve"]]
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[3] == summary["programme_cost"] > costs[-1]


def test_unspent_money_carries_forward_only_if_asked(cli):
    assert years(planned(cli, [13_000] * 2))[:2] == [None, None]
    assert 2026 in years(planned(cli, [13_000] * 2, CarryForward="yes"))[:2]


def test_a_group_pays_its_mobilisation_once(cli):
    street = {n: {"Group": name} for n, name in enumerate(["High St", "high st "])}
    alone, shared = (
        planned(cli, [1e6] * 3, extra, MobilisationCost=1000).json for extra in ({}, street)
    )
    assert alone["summary"]["programme_cost"] - shared["summary"][
        "programme_cost"
    ] == pytest.approx(1000)
    first = [found["tables"]["programme_years"][0]["spending"] for found in (alone, shared)]
    assert first[0] - first[1] == pytest.approx(1000)


def test_pins_and_the_risk_limit_bind(cli):
    result = planned(
        cli, [1e6] * 8, {5: {"Pinned year": 2027}, 0: {"Pinned year": 2029}}, RiskLimit=0.001
    )
    rows = result.json["tables"]["programme"]
    assert [(rows[n]["year"], rows[n]["bound_by"]) for n in (5, 0)] == [
        (2027, "pinned"),
        (2029, "pinned"),
    ]
    assert max(row["failure_chance"] for row in rows[1:]) <= 0.001
    assert "passes the risk limit for 1 asset, by up to 4 years: S0" in " ".join(
        result.json["warnings"]
    )


def test_a_pin_shows_what_it_costs(cli):
    free, pinned = (planned(cli, [1e7] * 5, pin).json for pin in ({}, {0: {"Pinned year": 2040}}))
    row, extra = pinned["tables"]["programme"][0], pinned["summary"]["deferral_cost"]
    assert (row["year"], row["best_year"], row["status"]) == (2040, 2025, "deferred")
    assert extra == pytest.approx(
        pinned["summary"]["programme_cost"] - free["summary"]["programme_cost"]
    )


def test_a_distant_partner_is_no_reason_to_defer(cli):
    street = {n: {"Group": "X"} for n in (3, 5)}
    alone, grouped = (
        planned(cli, [1e7] * 6, extra, MobilisationCost=2000) for extra in ({}, street)
    )
    assert years(grouped) == years(alone)
    assert grouped.json["summary"]["programme_cost"] == pytest.approx(
        alone.json["summary"]["programme_cost"]
    )


def test_limits_that_cannot_be_met_are_named_with_the_amount(cli):
    found = planned(cli, [30_000, 1e6], {n: {"Pinned year": 2025} for n in (0, 1)}).json
    assert (
        "cannot meet the pinned years. They fall short in 2025 by 20,000."
        in found["summary"]["answer"]
    )
    assert [row["shortfall"] for row in found["tables"]["programme_years"]] == pytest.approx(
        [20_000, 0]
    )
    assert [row["cost"] is None for row in found["tables"]["budget_curve"]] == [True] * 5 + [False]


def test_budgets_may_start_before_or_after_the_analysis_year(cli):
    assert years(planned(cli, [1e6] * 2, first=2027))[0] == 2027
    assert "were not used" in " ".join(planned(cli, [0, 1e6], first=2024).json["warnings"])
    assert "end in 2001" in planned(cli, [1e6] * 2, first=2000).refusal
    gap = Edit().rows("Budgets", [[2030, 1], [2032, 1]]).save()
    assert "2032 follows 2030" in cli("run", gap, "--year", 2025).refusal


def test_costs_per_metre(register):
    edit = Edit().rows(
        "Costs",
        [
            ["Trunk sewer", 200_000, 50, 50, 100, 150, 200, "work per metre"],
            ["Trunk sewer, revised", 2000, 50, 50, 100, 150, 200, "all per metre"],
        ],
    )
    lines = ["Class;Age;Condition;Length (m)", "Trunk sewer;0;1;100,0", "Trunk sewer;0;1;"]
    lines += [f"Trunk sewer, revised;0;1;{length}" for length in (100, "2,5")]
    result = register("\n".join(lines), book=[edit.save()])
    plain, long, short = result.schedule
    assert plain["expected_cost"] == pytest.approx(
        udfs.KLEINER_COSTCURVE(JOURNAL, 1, 0, *COSTS)[35][4]
    )
    assert (short["years"], 40 * short["expected_cost"]) == (
        long["years"],
        pytest.approx(long["expected_cost"]),
    )
    assert "no length" in result.json["rejected"][0]["reason"]
    assert (
        "not in metres" in register("Age,Condition,Length (ft)\n1,1,9", book=["book.xlsx"]).refusal
    )


def test_the_ranking_and_the_matrix_cover_the_risk(register):
    costs = [1e5, 3e6, 2e5, 4e5, 9e6, 5e4]
    lines = [f"{state},{age},{cost}" for (state, age), cost in zip(ASSETS, costs, strict=True)]
    tables = register("\n".join(["Condition,Age,Failure cost", *lines])).json["tables"]
    chances = np.array(udfs.KLEINER_PMF(JOURNAL, *zip(*ASSETS, strict=True), 10, "semimarkov"))[
        :, -1
    ]
    assert [row["risk_cost"] for row in tables["risk_ranking"]] == pytest.approx(
        sorted(chances * costs, reverse=True)
    )
    counts = [sum(list(row.values())[1:]) for row in tables["risk_matrix"]]
    assert counts == np.histogram(chances, [0, 0.01, 0.05, 0.2, 0.5, 1])[0][::-1].tolist()
    assert all(
        sum(row[f"state_{n}"] for n in range(1, 6)) == pytest.approx(1) for row in tables["years"]
    )


def test_the_kitchener_mains_run_with_a_mapping_alone(cli, real_data):
    path, grades = real_data / "water_kitchener_mains.csv", "9..10,7..8.99,4..6.99,0..3.99"
    result = cli("run", "--assets", path, "--grades", grades, "--year", 2023, "--json")
    with path.open(encoding="utf-8-sig") as file:
        mains = list(csv.DictReader(file))
    found = result.json
    numbers = [row["row"] for row in (*found["tables"]["schedule"], *found["rejected"])]
    assert sorted(numbers) == list(range(2, 15_903 + 2))
    unusable = [
        n
        for n, m in enumerate(mains, 2)
        if m["CONDITION_SCORE"] == "-1" or not m["INSTALLATION_DATE"]
    ]
    assert [row["row"] for row in found["rejected"]] == unusable
    assert Counter(row["age"] > 123 for row in found["tables"]["schedule"])[True] == 2
    assert "unknown grade: 624" in found["warnings"][0]
