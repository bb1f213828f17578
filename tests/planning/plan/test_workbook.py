"""The planned workbook: what it says, and that it lives on."""

from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from scripts import generate
from tests.planning.programme.support import consistent
from tests.support import Edit

PIPES = """ID,Laid,Surveyed,Condition,Length,Diameter,Deck area
a,1950,2024,Poor,50,150,10
b,1955,2024,Poor,20,600,30
c,1958,2024,Poor,10,0,20
d,2000,2022,Good,40,150,20
"""
ALL = ["opinions", "inspection cost", "renewal cost", "failure cost"]


def prices(result):
    return {row["id"]: row["treatment_cost"] for row in result.schedule if row["treatment"]}


def test_placeholders_are_named_until_they_are_replaced(plan, cli):
    first = plan(PIPES, "--budget", 1e6, "--years", 3, "-o", "a.xlsx")
    assert consistent(first.json)["summary"]["placeholders"] == ALL
    assert first.json["summary"]["objective"] == "wholelife"
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames[:3] == ["Brief", "Work list", "Schedule"]
    assert "are placeholders" in book["Brief"]["A2"].value
    assert cli("run", "a.xlsx").out.startswith("This is a draft: the expected lives")
    assert (
        cli("run", "a.results.xlsx", "--json").json["tables"]["orders"]
        == first.json["tables"]["orders"]
    )

    edit = (
        Edit("a.xlsx")
        .put("Costs", 0, "Inspection cost", 7)
        .put("Costs", 0, "Intervention in state 3", 3000)
    )
    edit.put("Opinions", 0, "Years 1", 20)
    assert cli("run", edit.save(), "--json").json["summary"]["placeholders"] == [ALL[0], *ALL[2:]]
    for state in (1, 2):
        edit.put("Opinions", state, "Years 2", 60).put(
            "Costs", 0, f"Intervention in state {state}", 3000
        )
    last = cli(
        "run", edit.put("Costs", 0, "Failure cost", 9000).set(YearlyBudget=5e5).save(), "--json"
    ).json
    assert last["summary"]["placeholders"] == []
    assert "placeholder" not in last["summary"]["answer"]
    assert {row["budget"] for row in last["tables"]["programme_years"]} == {5e5}


def test_a_plan_has_few_tabs_and_few_lines_and_names_the_hidden_inputs_in_use(plan, cli):
    plan(PIPES, "--budget", 1e6, "--years", 3, "-o", "a.xlsx")
    edit = Edit("a.xlsx").set(RiskLimit=0.3).rows("Works", [["no such pipe", 2020, None]])
    out = cli("run", edit.save(), "-o", "b.xlsx").out
    assert len(out.splitlines()) <= 22
    Path("mine.xlsx").write_text("not ours")
    again = cli("run", "b.xlsx", "-o", "mine.xlsx").out
    assert "mine kept.xlsx" in again
    assert len(again.splitlines()) <= 22
    assert out.split("Note: ")[1].startswith("1 ID in the inspections or the works matches no")
    book = openpyxl.load_workbook("b.xlsx")
    in_view = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert len(in_view) <= 12
    listed = {
        row[0]: row[1:4] for row in book["Contents"].values if row[1] in ("in view", "hidden")
    }
    assert {*listed, "Contents"} == set(book.sheetnames)
    assert {*(name for name in listed if listed[name][0] == "in view"), "Contents"} == set(in_view)
    assert listed["Settings"][0] == "hidden"
    assert "Risk limit" in listed["Settings"][2]


def test_each_price_has_its_own_basis(plan):
    options = ("--renewal-cost", "900/m", "--inspection-cost", "4/m2", "--failure-cost", 400_000)
    found = plan(PIPES, *options, "--budget", 1e6, "--years", 30).json
    assert found["summary"]["placeholders"] == ["opinions"]
    costs = {row["id"]: row["cost"] for row in found["tables"]["orders"]}
    assert costs == pytest.approx({"a": 45_000, "b": 18_000, "c": 9000, "d": 80})
    first = found["tables"]["schedule"][0]
    assert first["risk_cost"] == pytest.approx(400_000 * first["risk"])


def test_prices_by_size_give_what_the_same_prices_in_costs_would(plan, cli):
    plan(PIPES, "--renewal-cost", "1000/m", "--failure-cost", "20000/m", "-o", "a.xlsx")
    sizes = [[None, 300, 500, 3], [None, None, 2000]]
    edit = Edit("a.xlsx").rows("Sizes", sizes)
    sized = cli("run", edit.save(), "--json")
    assert prices(sized) == pytest.approx({"a": 25_000, "b": 40_000, "c": 10_000})
    assert "No row of Sizes covers 1 asset" in " ".join(sized.json["warnings"])
    flat = plan(
        PIPES, "--renewal-cost", "500/m", "--failure-cost", "20000/m", "--inspection-cost", "3/m"
    )
    for row in (0, 3):
        assert sized.schedule[row]["whole_life_cost"] == pytest.approx(
            flat.schedule[row]["whole_life_cost"], rel=0.002
        )
    twice = Edit("a.xlsx").rows("Sizes", [[None, 300, 500], [None, "300 mm", 600]])
    assert "Sizes!B9: this size is here twice" in cli("run", twice.save()).refusal


def test_a_size_prices_the_dearest_treatment(plan, cli):
    plan(PIPES, "--renewal-cost", "1000/m", "--failure-cost", "90000/m", "-o", "a.xlsx")
    edit = Edit("a.xlsx").rows("Sizes", [[None, 300, 500], [None, None, 3000]])
    name = openpyxl.load_workbook("a.xlsx")["Opinions"]["A6"].value
    for column, value in {
        "Treatment": "Relay",
        "Class": name,
        "Cost in state 3": 2000,
        "Leads to state 1": 1,
    }.items():
        edit.put("Treatments", 0, column, value)
    found = prices(cli("run", edit.save(), "--json"))
    assert found == pytest.approx({"a": 25_000, "b": 60_000, "c": 20_000})


def test_a_placeholder_for_a_failure_rises_with_the_price_of_work(plan, cli):
    before = plan(PIPES, "-o", "a.xlsx").schedule
    edit = Edit("a.xlsx").put("Costs", 0, "Inspection cost", 100)
    for state in (1, 2, 3):
        edit.put("Costs", 0, f"Intervention in state {state}", 10_000)
    after = cli("run", edit.save(), "--json")
    assert "the placeholder for a failure was raised" in " ".join(after.json["warnings"])
    costs = [[row["whole_life_cost"] for row in each] for each in (before, after.schedule)]
    assert costs[1] == pytest.approx([4 * cost for cost in costs[0]])


def test_a_length_with_no_unit_takes_that_of_the_price_or_of_its_own_column(plan):
    assert prices(plan(PIPES, "--renewal-cost", "300/ft"))["a"] == pytest.approx(50 * 300)
    in_feet = PIPES.replace("\n", ",ft\n").replace(",ft", ",Length unit", 1)
    assert prices(plan(in_feet, "--renewal-cost", "1000/m"))["a"] == pytest.approx(15_240)
    assert "several units" in plan(in_feet.replace(",ft", ",m", 1)).refusal


def test_an_asset_with_no_length_is_priced_at_the_median(plan):
    found = plan(PIPES.replace("Poor,50", "Poor,0"), "--renewal-cost", "1000/m")
    assert prices(found)["a"] == pytest.approx(20_000)
    assert "With no length, and so priced at 20 metres: 1 asset" in " ".join(found.json["warnings"])


def test_assets_that_are_out_of_use_are_left_out_and_listed(plan, cli):
    content = "ID,Age,Status\na,50,Active\nb,60,ABANDONED\nc,0,Proposed\n"
    assert [row["id"] for row in plan(content, "-o", "a.xlsx").schedule] == ["a"]
    again = cli("run", Edit("a.xlsx").set(LeftOut="Status=Proposed").save(), "--json")
    assert [row["id"] for row in again.schedule] == ["a", "b"]
    assert len(again.json["rejected"]) == 1


def test_no_grades_give_a_plan_of_first_inspections(plan):
    found = plan("ID,Built\na,1940\nb,1975\nc,2020\nd,\n", "--budget", 1e6).json
    orders = {row["id"]: (row["action"], row["year"]) for row in found["tables"]["orders"]}
    assert orders["a"] == ("inspect", 2025)
    assert len(found["rejected"]) == 1
    assert {action for action, _ in orders.values()} == {"inspect"}


def test_next_years_register_keeps_the_prices_and_the_findings(plan, cli):
    plan(PIPES, "--renewal-cost", "900/m", "-o", "a.xlsx")
    later = plan(
        PIPES.replace("2022,Good", "2025,Fair"), "--book", "a.xlsx", "--failure-cost", "8000/m"
    )
    assert later.json["summary"]["placeholders"] == ALL[:2]
    assert later.json["summary"]["inspection_findings"] == 1
    assert (prices(later)["a"], later.schedule[3]["grade"]) == (pytest.approx(45_000), "Fair")
    assert prices(cli("plan", "a.xlsx", "--json"))["a"] == pytest.approx(45_000)


def test_a_workbooks_own_opinions_never_make_a_poor_grade_a_failure(plan):
    grades = ("Very good", "Good", "Fair", "Poor", "Very poor")
    book = Edit().set(Comparisons="no").save()
    found = plan("Age,Condition\n" + "".join(f"50,{g}\n" for g in grades), "--book", book).json
    assert (found["summary"]["failed"], found["summary"]["placeholders"]) == (0, [])
    assert found["summary"]["grades"] == "Very good,Good,Fair,Poor|Very poor"


def test_an_earlier_plan_is_never_overwritten(cli):
    Path("p.csv").write_text(PIPES)
    Path("p.plan.xlsx").write_text("mine")
    assert cli("plan", "p.csv").out.endswith("The results are in p.plan 2.xlsx\n")
    assert Path("p.plan.xlsx").read_text() == "mine"


def test_the_sample_register_is_current():
    assert generate.REGISTER.read_text("utf-8") == generate.register()


def test_the_arizona_file_needs_no_option(cli, real_data):
    found = cli(
        "plan", real_data / "bridges_nbi_arizona.txt", "--budget", 1e8, "--year", 2026, "--json"
    ).json
    rows = found["tables"]["schedule"]
    assert (len(rows), found["rejected"], found["summary"]["failed"]) == (8320, [], 1)
    grades = Counter(row["grade"] for row in rows)
    assert 4597 - 12 <= grades["7"] <= 4597  # twelve have been rebuilt since
    assert max(row["year"] for row in consistent(found)["tables"]["orders"]) <= 2028
    assert any("far beyond the opinions" in note for note in found["warnings"])


@pytest.mark.parametrize(
    ("name", "column", "grades", "count"),
    [
        ("sewer_alesund", "Class", "Very good,Good,Questionable,Bad,Very bad", 466),
        ("water_kitchener_mains", "CONDITION_SCORE", "9..10,7..8.99,4..6.99,0..3.99", 15_900),
    ],
)
def test_the_pipes_need_only_their_condition(cli, real_data, name, column, grades, count):
    path = real_data / f"{name}.csv"
    assert column in cli("plan", path).refusal
    summary = cli(
        "plan", path, "--column", f"condition={column}", "--grades", grades, "--json"
    ).json["summary"]
    assert (summary["assets"], summary["failed"]) == (count, 0)
    assert "length" in summary["columns"]
