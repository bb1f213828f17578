import pytest

from kleiner_xl import udfs
from tests.released.surface import results
from tests.support import JOURNAL, ROOT, Edit, samples

EXAMPLE = ROOT / "workbooks" / "policy.xlsx"


@pytest.mark.parametrize("sample", samples("policy"))
def test_the_example_of_every_released_format(sample):
    found = results("run", sample.stem)[0]
    summary, tables = found["summary"], found["tables"]
    rows = tables["comparison"]
    assert summary["optimal_cost"] == min(row["cost"] for row in rows)
    assert (
        summary["whole_life_bound"] < summary["optimal_cost"] < 1.03 * summary["whole_life_bound"]
    )
    assert all(abs(row["simulated"] - row["cost"]) < 4 * row["error"] for row in rows)
    assert summary["imperfect_lower_bound"] < summary["imperfect_cost"] < summary["kleiner_cost"]
    error = summary["imperfect_simulated"] - summary["imperfect_cost"]
    assert abs(error) < 4 * summary["imperfect_error"]
    assert len(tables["imperfect_policy"]) < 40
    for row in tables["policy"]:
        cells = [row[f"state_{n}"] for n in (1, 2, 3, 4)]
        waits = [int(cell.split()[2]) if cell.startswith("Inspect") else 0 for cell in cells]
        assert waits == sorted(waits, reverse=True)


def test_with_no_treatments_it_is_the_function_and_its_results_run_again(cli):
    edit = Edit(EXAMPLE).rows("Treatments", []).rows("Techniques", []).set(Lives=200)
    found = cli("run", edit.save(), "--json", "-o", "out.xlsx").json
    costs, summary = [row["cost"] for row in found["tables"]["comparison"]], found["summary"]
    case = (JOURNAL, 2e6, 2e4, [4e5, 4e5, 5e5, 6e5], 0.04)
    stated = [udfs.KLEINER_LIFECYCLE(*case, name) for name in ("optimal", "kleiner", "bound")]
    assert [*costs[:2], summary["whole_life_bound"]] == pytest.approx(stated, rel=1e-6)
    assert summary["value_of_inspection"] == pytest.approx(costs[-1] - costs[0])
    ((_, wait, _),) = udfs.KLEINER_SCHEDULE(case[0], 2, 0, *case[1:], None, "wholelife")
    assert found["tables"]["policy"][0]["state_2"] == f"Inspect in {wait} years"
    assert cli("run", "out.xlsx", "--json").json["tables"] == found["tables"]


def test_the_wall_chart_keeps_to_the_rules_and_says_what_they_cost(cli):
    edit = Edit(EXAMPLE).rows("Treatments", []).rows("Techniques", []).set(Lives=200)
    edit.put("Costs", 0, "Longest interval", 5).put("Costs", 0, "Treat by state", 3)
    found = cli("run", edit.save(), "--json").json
    rows = found["tables"]["policy"]
    assert max(int(row["state_1"].split()[2]) for row in rows) == 5
    assert {row["state_3"] for row in rows} == {"Renew; inspect in 5 years"}
    assert "Longest interval adds" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: e.set(DiscountRate=0), "Settings!B4: at a rate of zero"),
        (
            lambda e: e.put("Treatments", 0, "Leads to state 2", 0.5),
            "Treatments!G6: the probabilities sum to 0.8",
        ),
        (lambda e: e.put("Treatments", 1, "Becomes class", "Steel"), '"Steel" is not a class'),
        (lambda e: e.put("Treatments", 1, "Treatment", "patch"), "here twice"),
        (lambda e: e.put("Techniques", 2, "Reports grade 1", 0.5), "Techniques!D8"),
        (lambda e: e.put("Techniques", 2, "True state", 2), "one row for each true state"),
        (lambda e: e.put("Costs", 0, "Priced", "all per metre"), "priced alike"),
    ],
)
def test_bad_input_names_its_cell(cli, change, words):
    edit = Edit(EXAMPLE)
    change(edit)
    assert words in cli("run", edit.save()).refusal


def test_options_for_registers_are_refused(cli):
    assert "for the policy study" in cli("run", EXAMPLE, "--year", 2030).refusal


def test_the_main_schedule_names_the_best_treatment_and_the_runner_up(cli):
    as_new = [1, None, None, None, None, "yes"]
    rows = [
        ["Trunk sewer", "Replace", 5000, 10_000, 15_000, 20_000, *as_new],
        ["Trunk sewer", "Burst", None, None, 14_000, 18_000, *as_new],
        ["Trunk sewer", "Spray", None, 100, 100, None, *as_new],
    ]
    schedule = cli("run", Edit().rows("Treatments", rows).save(), "--json").schedule
    found = [(row["treatment"], row["runner_up"], row["treatment_saving"]) for row in schedule]
    assert found[2] == ("Burst", "Replace", pytest.approx(0.7 * 1000 + 0.3 * 2000))
    assert found[0] == found[1] == (None, None, None)
    assert schedule[2]["treatment_cost"] == pytest.approx(0.7 * 14_000 + 0.3 * 18_000)
    assert schedule[2]["expected_cost"] == pytest.approx(schedule[2]["treatment_cost"] + 5000)
