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


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: e.put("Lifetimes", 0, "Age at entry", 99), "Lifetimes!A9: it entered"),
        (lambda e: e.put("Readings", 1, "Wear", 0), "Wear!C17: the wear of Main 1"),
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
