from itertools import pairwise

import openpyxl
import pytest

from kleiner_xl import udfs
from kleiner_xl.studies.structures import STRUCTURES
from tests.released.surface import results
from tests.support import ROOT, Edit, samples

EXAMPLE = ROOT / "workbooks" / "structures.xlsx"


@pytest.mark.parametrize("sample", samples("structures"))
def test_the_example_of_every_released_format(sample):
    summary = results("run", sample.stem)[0]["summary"]
    tables = STRUCTURES.example().tables
    life = udfs.KLEINER_LIFETIME_FIT(*zip(*tables["Lifetimes"].rows, strict=True))[0][:2]
    assert [summary["replacement_age"], summary["replacement_cost"]] == pytest.approx(
        udfs.KLEINER_AGE_REPLACEMENT(*life, 20_000, 200_000, 0.04)[0]
    )
    assert (summary["wear_interval"], summary["plan_first_year"]) == (6, 25)
    assert summary["plan_index"] >= 3.1
    assert summary["best_strategy"] == "Preventive and essential"


def test_a_family_with_no_data_is_skipped_and_the_results_run_again(cli):
    edit = Edit(EXAMPLE).rows("Lifetimes", []).rows("Readings", []).set(PlannedCost=None)
    edit.set(LimitState="fy - 280", Damage=None, IndexCurve="0,0002")
    found = cli("run", edit.save(), "--json", "-o", "out.xlsx").json
    assert not {"replacement_age", "wear_interval", "plan_cost"} & found["summary"].keys()
    assert found["summary"]["reliability_index"] == pytest.approx(0.824, abs=0.03)
    assert cli("run", "out.xlsx", "--json").json["tables"] == found["tables"]


def test_each_answer_has_its_own_heading(cli):
    cli("run", EXAMPLE, "-o", "out.xlsx")
    rows = [
        [v for v in row if v is not None]
        for row in openpyxl.load_workbook("out.xlsx")["Summary"].values
    ]
    headings = [above[0] for above, row in pairwise(rows) if row[:1] == ["Answer"]]
    assert headings[:3] == ["Assets that work or fail", "Measured wear", "Load and strength"]
    assert len(headings) == 4


def test_correlation_and_imperfect_readings_reach_the_report(cli):
    edit = Edit(EXAMPLE).rows("Strategies", []).rows("Correlations", [["fy", "p", -0.6]])
    edit.rows(
        "Readings",
        [*STRUCTURES.example().tables["Readings"].rows, ["Main 7", 3, 0], ["Main 1", 27, 3.2]],
    )
    found = cli("run", edit.set(Damage=None).save(), "--json").json
    variables = STRUCTURES.example().tables["Variables"].rows
    expected = udfs.KLEINER_RELIABILITY(
        "fy*(t - c*time) - p*D/2", variables, 50, "auto", [["fy", "p", -0.6]]
    )
    assert found["summary"]["reliability_index"] == expected[0][0] < 1.42
    assert 0.05 < found["tables"]["wear_fit"][0]["error"] < 0.3
    assert len(found["tables"]["wear_check"]) == 7


def test_a_slipped_decimal_point_is_named_before_the_advice(cli):
    edit = (
        Edit(EXAMPLE).rows("Strategies", []).set(LimitState=None).put("Readings", 3, "Wear", 33.3)
    )
    assert (
        "Wear!C20: 33.3 is far from" in cli("run", edit.save(), "--json").json["summary"]["answer"]
    )


def test_two_kinds_of_asset_fail_the_check_of_the_fit(cli):
    rows = [[n, 10, (1 if n % 2 else 4) + n / 500] for n in range(60)]
    edit = (
        Edit(EXAMPLE)
        .rows("Strategies", [])
        .rows("Readings", rows)
        .set(WearPower=1, LimitState=None)
    )
    warnings = " ".join(cli("run", edit.save(), "--json").json["warnings"])
    assert "do not follow the fitted law" in warnings
    assert "say little about whether some assets wear faster" in warnings


def test_no_other_method_stands_in_where_auto_refuses(cli):
    edit = Edit(EXAMPLE).rows("Strategies", []).set(LimitState="fy + 1", Damage=None)
    summary = cli("run", edit.save(), "--json").json["summary"]
    assert summary["reliability_index"] is None
    assert "no way to fail was found" in summary["answer"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: e.put("Lifetimes", 0, "Age at entry", 99), "Lifetimes!A9: it entered"),
        (lambda e: e.put("Readings", 1, "Wear", 0), "Wear!C18: the wear of Main 1"),
        (lambda e: e.rows("Lifetimes", [[9e4, 1], [7e4, 1], [8e4, 1]]), "cannot be in years"),
        (lambda e: e.rows("Correlations", [["fy", "q", 0.5]]), 'Correlations!C6: "q" is not'),
        (lambda e: e.put("Readings", 3, "Age", 2024), "Wear!B20: 2024 is no age"),
        (lambda e: e.set(ExtensionYears=None), "Wear!B12: an extension needs both"),
        (lambda e: e.set(LimitState="fy - q"), 'Reliability!B4: "q" is not a variable'),
        (lambda e: e.set(FoundMost=0.5), "Reliability!B8"),
        (lambda e: e.set(IndexRate="fall - 1"), 'Profiles!B6: "fall - 1" can be negative'),
        (lambda e: e.put("Strategies", 0, "Every", 5), "only an action that time triggers"),
        (lambda e: e.put("Variables", 1, "Variable", "fy"), "here twice"),
    ],
)
def test_bad_input_names_its_cell(cli, change, words):
    edit = Edit(EXAMPLE)
    change(edit)
    assert words in cli("run", edit.save()).refusal
