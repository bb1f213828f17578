import numpy as np
import pytest

from kleiner_xl import udfs
from tests.released.surface import results
from tests.support import JOURNAL, ROOT, Edit, samples

EXAMPLE = ROOT / "workbooks" / "network.xlsx"


def small():
    return Edit(EXAMPLE).rows("Facilities", []).set(LongestCycle=12)


@pytest.mark.parametrize("sample", samples("network"))
def test_the_example_of_every_released_format(sample):
    summary = results("run", sample.stem)[0]["summary"]
    for budget, printed in (("dynamic", [50, 8.91, 1.38]), ("static", [50, 21.67, 1.63])):
        ours = [summary[f"{budget}_{key}"] for key in ("length", "maintenance", "average")]
        assert ours == pytest.approx(printed, abs=0.005)


def test_a_limit_that_cannot_be_met_is_named_and_the_cycle_still_stands(cli):
    found = cli("run", small().set(MostSpending=0.5).save(), "--json").json
    assert "misses the yearly budget, by 2.20" in found["warnings"][0]
    assert "the budget of year" in found["warnings"][1]
    assert any("no optimum" in warning for warning in found["warnings"])
    assert found["summary"]["dynamic_length"] == 12


def test_opinions_give_the_same_as_their_typed_matrices(cli):
    edit = small().rows("Limits", []).rows("Actions", [["Repair", 1, 1, 2, 4, 8, 16]])
    edit.rows("States", [[n, "yes" if n < 4 else "no"] for n in range(1, 6)]).set(SteadyAge=11)
    opinions = [["Deck", n, *row] for n, row in enumerate(JOURNAL, start=1)]
    derived = edit.rows("Opinions", opinions).set(WearSource="opinions").save("derived.xlsx")
    rows = [
        ["Do nothing", age, state, *row]
        for age in range(12)
        for state, row in enumerate(udfs.KLEINER_TRANSITION(JOURNAL, age), start=1)
    ]
    typed = edit.rows("Matrices", rows).set(WearSource="tables").save("typed.xlsx")
    first, second = (cli("run", book, "--json").json["summary"] for book in (derived, typed))
    assert first["dynamic_maintenance"] > 0
    for key in ("dynamic_maintenance", "static_maintenance"):
        assert np.isclose(first[key], second[key], rtol=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: e.put("Wear", 1, "From age", 1), "the age 1 is here twice"),
        (lambda e: e.put("Wear", 1, "Stay in state 3", None), "a chance of staying for each"),
        (lambda e: e.put("States", 0, "Share today", 0.5), "sum to 1.45"),
        (lambda e: e.put("Actions", 0, "States gained", None), "either states gained or rows"),
        (lambda e: e.rows("Budgets", []), "facilities need budgets"),
    ],
)
def test_bad_input_names_its_cell(cli, change, words):
    edit = Edit(EXAMPLE)
    change(edit)
    refusal = cli("run", edit.save()).refusal
    assert words in refusal
    assert "!" in refusal
