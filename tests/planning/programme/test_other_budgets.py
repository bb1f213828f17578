"""What a run says of other budgets, against running with them."""

import pytest

import kleiner_xl
from kleiner_xl.models import cache
from tests.planning.programme.test_owners import brief_of
from tests.support import ROOT


def plan(budget, years=12):
    return kleiner_xl.plan(
        ROOT / "workbooks" / "register.csv", budget=budget, year=2026, years=years
    )


def test_the_estimates_are_near_what_runs_with_those_budgets_give(cli, other_budgets, target):
    first = plan(500_000)
    brief, cost = brief_of(first), first.summary["programme_cost"]
    assert "only a default" in brief["The target"]
    stated = brief["A fifth less money"].split("about ")[-1].split()[0].replace(",", "")
    assert float(stated) == pytest.approx(plan(400_000).summary["programme_cost"] - cost, rel=0.15)
    (more,) = (row for row in first.tables["budget_curve"] if row["scale"] == 1.5)
    real = plan(750_000)
    assert more["gap"] is None
    assert more["cost"] == pytest.approx(real.summary["programme_cost"], rel=0.005)
    assert more["failures"] == pytest.approx(real.tables["scenarios"][0]["failures"], rel=0.1)
    years = plan(first.summary["target_budget"]).tables["scenario_years"]
    assert 0.08 < max(row["worst_programme"] for row in years[4:]) <= 0.1


def test_the_estimates_hold_where_work_hardly_pays(real_data, other_budgets):
    def run(budget):
        return kleiner_xl.plan(
            real_data / "sewer_alesund.csv",
            columns={"condition": "Class"},
            grades="Very good,Good,Questionable,Bad,Very bad",
            renewal_cost="12000/m",
            failure_cost="40000/m",
            inspection_cost="80/m",
            failures_per_year=2,
            budget=budget,
            year=2026,
        ).tables

    curve = {row["scale"]: row for row in run(6e6)["budget_curve"]}
    real = run(4.5e6)["scenarios"][0]
    assert curve[0.75]["failures"] == pytest.approx(real["failures"], rel=0.25)


def test_a_rerun_keeps_every_order_though_some_jobs_are_in_reserve(cli):
    first = plan(400_000)
    first.save("first.xlsx")
    assert any(row["reserve_year"] for row in first.tables["programme"])
    assert kleiner_xl.run("first.xlsx").tables["changes"] == []


def test_a_plan_is_the_same_whatever_was_planned_before_it():
    plan(500_000, years=4)
    after = plan(600_000, years=4)
    cache.clear()
    assert plan(600_000, years=4).tables["programme"] == after.tables["programme"]
