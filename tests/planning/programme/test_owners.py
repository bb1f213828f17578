"""An owner's rules, budgets and consequences, and a programme that can be defended line by line."""

import re

import numpy as np
import openpyxl
import pytest

import kleiner_xl
from kleiner_xl import InputError, udfs
from tests.planning.programme.support import consistent
from tests.planning.programme.towns import FEE, WORK, Town
from tests.support import JOURNAL, Edit

YEAR, GRADES = 2026, "Good,Fair,Poor,Bad,Failed"


def register(count=120, seed=1, failed=0):
    rng = np.random.default_rng(seed)
    state = rng.choice(4, count, p=[0.3, 0.3, 0.25, 0.15])
    state[:failed] = 4
    return {
        "ID": [f"S{n}" for n in range(count)],
        "Age": 8 + 15 * state + rng.integers(0, 10, count),
        "Inspected": YEAR
        - rng.integers(0, 3, count)
        - 9 * (state == 1) * rng.integers(0, 2, count),
        "Condition": np.array(GRADES.split(","))[state],
        "Failure cost": rng.choice([1e5, 2e5, 4e5], count),
        "Length (ft)": rng.integers(50, 300, count),
    }


def book(fee=FEE, work=WORK, opinions=None, **settings):
    edit = Edit().set(Objective="wholelife", Method="exact", Comparisons="no", **settings)
    edit.rows(
        "Costs", [[name, 2e5, fee, *[work] * 4] for name in ("Trunk sewer", "Trunk sewer, revised")]
    )
    if opinions:
        edit.rows("Opinions", [["Trunk sewer", n + 1, *row] for n, row in enumerate(opinions)])
    return edit


def run(assets=None, edit=None, **options):
    options = {"budget": 250_000, "years": 6, "year": YEAR, "grades": GRADES} | options
    return kleiner_xl.run((edit or book()).save(), assets=assets or register(), **options)


def orders_of(results):
    return {row["id"]: row for row in results.tables["orders"]}


def brief_of(results):
    results.save("brief.xlsx")
    rows = (
        [c for c in row if c is not None]
        for row in openpyxl.load_workbook("brief.xlsx")["Brief"].values
    )
    return {row[0]: row[-1] for row in rows if row and isinstance(row[0], str)}


def test_ruled_and_failed_assets_are_spread_over_the_budgets_with_the_worst_risk_first(cli):
    found = run(register(failed=2), treat_from="Bad", clear_by=YEAR + 5)
    tables, orders = (
        consistent({"tables": found.tables, "summary": found.summary})["tables"],
        orders_of(found),
    )
    bad = sorted(
        (r for r in tables["schedule"] if r["grade"] == "Bad"), key=lambda r: -r["risk_cost"]
    )
    years = [orders[row["id"]]["year"] for row in bad]
    assert all(row["spending"] <= 250_000 for row in tables["programme_years"])
    assert [(o["action"], o["year"], o["rank"]) for o in tables["orders"][:2]] == [
        ("repair", YEAR, 1),
        ("repair", YEAR, 2),
    ]
    assert years[0] == YEAR < max(years) == found.summary["cleared_by"] <= YEAR + 5
    assert np.mean(years[:5]) < np.mean(years[-5:]) - 1
    assert f"By {max(years)} it clears" in found.summary["answer"]
    plain = run(register(failed=2), clear_by=YEAR + 5).summary["programme_cost"]
    extra = found.summary["programme_cost"] - plain
    assert found.summary["rule_cost"] == pytest.approx(extra, abs=0.01 * plain)
    found.save("ruled.xlsx")
    again = kleiner_xl.run("ruled.xlsx")
    assert (again.tables["orders"], again.tables["changes"]) == (tables["orders"], [])


def test_a_rule_that_cannot_be_met_keeps_to_the_budgets_and_gives_one_that_would_meet_it(cli):
    late = run(treat_from="Bad", clear_by=YEAR + 1).summary
    assert (late["shortfall"], late["cleared_by"] > YEAR + 1) == (0, True)
    assert f"about {late['budget_to_clear']:,.0f} a year" in late["answer"]
    enough, less = (
        run(treat_from="Bad", clear_by=YEAR + 1, budget=late["budget_to_clear"] * n)
        for n in (1, 0.9)
    )
    assert enough.summary["cleared_by"] == YEAR + 1 < less.summary["cleared_by"]
    with pytest.raises(InputError, match=r"treat_from.*no grade of an asset in service"):
        run(treat_from="Failed")


@pytest.mark.parametrize("carry", ["no", "yes"])
def test_inspections_have_their_own_budget_and_prices_rise(cli, carry):
    found = run(edit=book(CarryForward=carry), inspection_budget=4000, inflation="5%")
    years, total = found.tables["programme_years"], np.cumsum if carry == "yes" else np.array
    fees, spending = (
        np.array([row[key] for row in years]) for key in ("inspection_spending", "spending")
    )
    assert (total(fees - 4000) < 1e-3).all()
    assert (total(spending - fees - 250_000) < 1e-3).all()
    assert fees.sum() > 0.7 * 6 * 4000
    lengths = dict(zip(register()["ID"], register()["Length (ft)"], strict=True))
    for row in years:
        own = [o for o in found.tables["orders"] if o["year"] == row["year"]]
        looks = [o for o in own if o["action"] == "inspect"]
        assert [o["cost"] for o in looks] == pytest.approx(
            [FEE * 1.05 ** (row["year"] - YEAR)] * len(looks)
        )
        assert row["orders"] == pytest.approx(sum(o["cost"] for o in own))
        assert row["length_inspected"] == sum(lengths[o["id"]] for o in looks)
    assert "rising by 5% a year" in brief_of(found)["Money"]
    assert kleiner_xl.run("brief.xlsx").tables["programme_years"] == years
    later = kleiner_xl.run("brief.xlsx", year=YEAR + 1).tables["orders"]
    look = next(o for o in later if o["action"] == "inspect")
    assert look["cost"] == pytest.approx(FEE * 1.05 ** (look["year"] - YEAR))


def test_a_job_on_a_stub_costs_the_least_price_but_its_inspection_does_not(cli):
    edit = (
        book(fee=10, work=1000)
        .put("Costs", 0, "Priced", "work per metre")
        .put("Costs", 0, "Least price", 8000)
    )
    stubs = {
        "ID": ["stub", "long", "unseen"],
        "Age": [60, 60, 45],
        "Condition": ["Bad", "Bad", None],
        "Length": [1.7, 30, 2],
    }
    orders = orders_of(run(stubs, edit))
    assert [orders[name]["cost"] for name in stubs["ID"]] == pytest.approx([8000, 30_000, 20])


@pytest.mark.parametrize(
    "levels", [("Low", "medium", "HIGH"), (2, 3.0, "4 - High"), ("C", "B", "A")]
)
def test_criticality_scales_the_cost_of_failure(cli, levels):
    rows = {
        "Age": [50] * 5,
        "Condition": ["Poor"] * 5,
        "Criticality": [*levels, None, levels[0]],
        "Failure cost": [None] * 4 + [7e5],
    }
    schedule = run(rows, budget=None, years=None).tables["schedule"]
    assert [r["risk_cost"] / r["risk"] for r in schedule] == pytest.approx(
        [1e5, 2e5, 4e5, 2e5, 7e5]
    )


def test_a_scale_of_criticality_that_is_not_listed_is_not_half_used(cli):
    found = run(
        {"Age": [50] * 3, "Condition": ["Poor"] * 3, "Criticality": [2, 7, 10]},
        budget=None,
        years=None,
    )
    assert len({row["risk_cost"] for row in found.tables["schedule"]}) == 1
    assert "has no factor for 10, 7" in " ".join(found.warnings)


def test_bridges_are_weighed_by_traffic_and_keep_their_own_intervals(cli):
    rows = {
        "STRUCTURE_NUMBER_008": ["busy", "quiet", "four", "one"],
        "YEAR_BUILT_027": [1960, 1960, 2010, 2010],
        "DATE_OF_INSPECT_090": [626] * 4,
        "INSPECT_FREQ_MONTHS_091": [24, 24, 48, 12],
        "DECK_COND_058": [4, 4, 7, 7],
        "ADT_029": [60_000, 10, 100, 100],
        "DETOUR_KILOS_019": [10] * 4,
        "STRUCTURE_LEN_MT_049": [10, 10, 40, 40],
        "DECK_WIDTH_MT_052": [10] * 4,
    }
    found = kleiner_xl.plan(rows, year=YEAR, budget=200_000, years=5, book=None)
    busy, quiet, four, one = found.tables["schedule"]
    assert busy["risk_cost"] / busy["risk"] == pytest.approx(2 * 250_000 + 60_000 * 10 * 180 * 0.6)
    assert busy["treatment"] in ("Repair", "Rehabilitation")
    assert (quiet["decision"], four["due_year"], one["due_year"]) == ("inspect", YEAR + 4, YEAR + 1)
    assert orders_of(found)["four"]["year"] == YEAR + 4
    assert "renewal cost" in found.summary["placeholders"]
    assert "of the deck area in grade 4 or worse" in brief_of(found)["The target"]
    assert found.tables["scenario_years"][0]["worst_nothing"] == pytest.approx(0.2, abs=0.03)
    assert kleiner_xl.run("brief.xlsx").tables["orders"] == found.tables["orders"]


def test_orders_have_ranks_and_benefits_and_the_risks_left_are_named(cli):
    assets = register()
    assets["Inspected"][assets["Condition"] == "Bad"] = YEAR
    found = run(assets)
    first = [row for row in found.tables["orders"] if row["year"] == YEAR]
    assert [row["rank"] for row in first] == list(range(1, len(first) + 1))
    assert [row["benefit"] for row in first] == sorted(
        (row["benefit"] for row in first), reverse=True
    )
    n = int(first[0]["id"][1:])
    costs = assets["Failure cost"][n], FEE, [WORK] * 4, 0.04
    state = GRADES.split(",").index(assets["Condition"][n]) + 1
    dies = udfs.KLEINER_PMF(JOURNAL, state, assets["Age"][n], 1, "semimarkov")[0][-1]
    job = WORK + udfs.KLEINER_LIFECYCLE(JOURNAL, *costs)
    later = np.exp(-0.04) * (job + dies * (costs[0] - WORK))
    assert orders_of(found)[f"S{n}"]["benefit"] == pytest.approx(later - job, rel=0.03)
    left = found.tables["deferred"]
    assert [row["risk_cost"] for row in left] == sorted(
        (row["risk_cost"] for row in left), reverse=True
    )
    assert {r["id"] for r in found.tables["schedule"] if r["grade"] == "Bad"} <= {
        r["id"] for r in [*left, *first]
    }
    assert f"{left[0]['id']} ({left[0]['grade']}," in brief_of(found)["The risk left"]
    assert all(
        str(YEAR + 9) not in row["reason"]
        for row in found.tables["schedule"]
        if "Inspect in" in row["reason"]
    )


def test_a_new_run_says_what_changed_and_a_near_tie_keeps_its_order(cli):
    before = run()
    before.save("first.xlsx")
    assert len(kleiner_xl.run("first.xlsx", budget=250_300, years=6).tables["changes"]) <= 2
    done, undone, *_ = (o["id"] for o in before.tables["orders"] if o["action"] == "treat")
    worse = next(
        r["id"] for r in before.tables["schedule"] if r["grade"] == "Good" and not r["order"]
    )
    after = kleiner_xl.run(
        "first.xlsx",
        year=YEAR + 1,
        works={"ID": [done], "Year": [YEAR]},
        inspections={"ID": [worse], "Inspected": [YEAR + 1], "Condition": ["Bad"]},
    )
    changes, was, now = (
        {row["id"]: row for row in after.tables["changes"]},
        orders_of(before),
        orders_of(after),
    )
    assert changes[done]["why"] == f"Work is now on record: Renewed in {YEAR}."
    assert changes[undone]["why"] == "Its order is not on record as done."
    assert worse not in now or changes[worse]["why"] == f"A new finding in {YEAR + 1}: Bad."
    for name in was.keys() | now.keys():
        old, new = (
            [own.get(name, {}).get(key) for key in ("year", "action")] for own in (was, now)
        )
        listed = (
            [changes[name][key] for key in ("was_year", "was_action", "year", "action")]
            if name in changes
            else old * 2
        )
        assert listed == old + new


def test_the_ranges_for_doing_nothing_hold_about_eight_outcomes_in_ten(cli):
    """Chance alone: each of many towns with the same findings has lives of its own."""
    town = Town(300, seed=3)
    nothing = town.planned(
        [2e5] * 8, "town.xlsx", OpinionSource="original", AllowForUncertainty="no"
    ).tables["scenarios"][1]
    pool, rng, failures = (
        Town(60_000, seed=4).lives[:, 1:].reshape(-1, 4)[:150_000],
        np.random.default_rng(1),
        0,
    )
    for laid, seen, grade in zip(town.laid, town.seen, town.grade, strict=True):
        alike = pool[
            ((pool <= seen - laid).sum(axis=1) == grade) & (pool[:, -1] > town.now - laid), -1
        ]
        failures = failures + (rng.choice(alike, 1000) <= town.now + 8 - laid)
    assert nothing["failures"] == pytest.approx(failures.mean(), rel=0.04)
    assert (
        0.72
        < np.mean((nothing["failures_low"] <= failures) & (failures <= nothing["failures_high"]))
        < 0.92
    )


def test_the_guesses_that_matter_most_do_move_the_first_years_orders_most(cli):
    assets = register(200, seed=2)
    del assets["Failure cost"]
    assets["Class"] = ["Trunk sewer", "Trunk sewer, revised"] * 100

    def first_year(edit):
        found = run(assets, edit, budget=500_000)
        return found, {
            (o["id"], o["action"]): o["cost"] for o in found.tables["orders"] if o["year"] == YEAR
        }

    found, before = first_year(book())
    estimates = {
        row["input"]: row["share"]
        for row in found.tables["guesses"]
        if row["class"] == "Trunk sewer"
    }
    for name, title, values in (
        ("failure cost", "Failure cost", (1e5, 4e5)),
        ("inspection cost", "Inspection cost", (1250,)),
    ):
        others = (first_year(book().put("Costs", 0, title, value))[1] for value in values)
        moved = max(
            sum(cost for key, cost in before.items() if key not in other) for other in others
        )
        assert estimates.get(name, 0) == pytest.approx(moved / sum(before.values()), abs=0.2)
    assert estimates["failure cost"] > 0.2 > estimates.get("inspection cost", 0)


@pytest.mark.parametrize("seed", range(5))
def test_no_sentence_of_the_brief_contradicts_a_figure(cli, seed):
    rng = np.random.default_rng(seed)
    rule = {"treat_from": "Bad"} if seed % 2 else {}
    budget, inflation = float(rng.choice([3e4, 1.5e5, 3e6])), float(rng.choice([0, 0.03]))
    found = run(
        register(30, seed, failed=seed % 3), budget=budget, years=4, inflation=inflation, **rule
    )
    brief, summary, years = brief_of(found), found.summary, found.tables["programme_years"]
    ours, nothing, _ = found.tables["scenarios"]

    def numbers(text):
        return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]

    _, *failures = numbers(brief["What it buys"])
    assert failures[0:4:3] == pytest.approx([ours["failures"], nothing["failures"]], abs=0.51)
    assert all(r["failures_low"] <= r["failures"] <= r["failures_high"] for r in (ours, nothing))
    assert all(r["worst_low"] <= r["worst"] <= r["worst_high"] for r in (ours, nothing))
    assert ("less backlog" in brief["What it buys"]) == (
        nothing["needed_work"] < ours["needed_work"] - 0.5
    )
    assert ("put nothing off" in brief["The risk left"]) == (not found.tables["deferred"])
    assert ("cannot meet" in summary["answer"]) == (summary["shortfall"] > 0)
    if approved := re.search(r"Approve ([\d,]+)", summary["answer"]):
        assert numbers(approved[1]) == [round(years[0]["spending"])]
    if target := re.search(
        r"about ([\d,]+) a year.*This programme has ([\d.]+)%", brief["The target"]
    ):
        assert (numbers(target[1])[0] <= budget) == (float(target[2]) <= 10)


def test_a_doubt_that_undoes_the_plan_leads_it(cli):
    answer = run(edit=book(work=500_000)).summary["answer"]
    assert answer.startswith("For 120 of the 120 assets a failure costs less than any treatment")


def test_a_slight_chance_of_a_ruled_grade_forces_no_inspection(cli):
    found = run(edit=book(GradingError=0.1), treat_from="Bad")
    assert {row["bound_by"] for row in found.tables["programme"]} == {None, "state to treat by"}


def test_work_that_less_money_leaves_undone_is_not_called_a_saving(cli):
    found = run(register(20, failed=2), budget=45_000, years=3, clear_by=YEAR + 2)
    assert "2 more would be left at the end of 2028" in brief_of(found)["A fifth less money"]
    less = run(register(20, failed=2), budget=36_000, years=3, clear_by=YEAR + 2)
    assert "Failed, and not repaired: S0, S1." in less.summary["answer"]
    done = run(
        register(20, failed=2), works={"ID": ["S0"], "Year": [YEAR], "Treatment": ["repair"]}
    )
    assert (done.summary["failed"], done.rejected) == (1, [])
