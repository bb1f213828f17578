import pytest

from tests.support import ROOT, Edit, samples

EXAMPLE = ROOT / "workbooks" / "policy.xlsx"


@pytest.mark.parametrize("sample", samples("policy"), ids=str)
def test_the_example_of_every_released_format(cli, sample):
    found = cli("run", sample, "--json").json
    summary, rows = found["summary"], found["tables"]["comparison"]
    assert [summary["optimal_cost"], min(row["cost"] for row in rows)] == pytest.approx(
        [107_482] * 2, abs=1
    )
    assert all(abs(row["simulated"] - row["cost"]) < 4 * row["error"] for row in rows)
    assert (
        0.98 * summary["imperfect_cost"]
        < summary["imperfect_lower_bound"]
        <= summary["imperfect_cost"]
    )
    young = found["tables"]["policy"][5]
    assert ["(!)" in young[f"state_{n}"] for n in (1, 4)] == [False, True]


def test_with_no_treatments_it_is_the_reference_case_and_its_results_run_again(cli):
    edit = Edit(EXAMPLE).rows("Treatments", []).rows("Techniques", []).set(Lives=200)
    found = cli("run", edit.save(), "--json", "-o", "out.xlsx").json
    costs = [row["cost"] for row in found["tables"]["comparison"]]
    assert costs[:3] == pytest.approx([125_095, 128_605, 165_592], abs=1)
    assert found["summary"]["value_of_inspection"] == pytest.approx(costs[-1] - costs[0])
    assert cli("run", "out.xlsx", "--json").json["tables"] == found["tables"]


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
