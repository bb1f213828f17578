import numpy as np
import pytest

from kleiner_xl.studies.options import OPTIONS
from kleiner_xl.studies.options.inputs import read_inputs
from tests.support import ROOT, Edit, samples

EXAMPLE = ROOT / "workbooks" / "options.xlsx"


@pytest.mark.parametrize("sample", samples("options"))
def test_the_example_of_every_released_format(cli, sample):
    found = cli("run", sample, "--json", "-o", "out.xlsx").json
    assert found["summary"]["decision"] == "Maintain"
    assert found["summary"]["present_value"] == pytest.approx(25_619_375, abs=1)
    dearest = list(found["tables"]["decision_map"][0].values())[1:]
    assert dearest == ["Maintain"] * 2 + ["Overhaul"] * 3
    assert cli("run", "out.xlsx", "--json").json["tables"] == found["tables"]


def test_a_price_takes_its_figures_from_its_index(cli):
    index = [100, 131, 95, 140, 118, 160]
    edit = Edit(EXAMPLE).put("Prices", 2, "Drift", None).put("Prices", 2, "Volatility", None)
    edit.rows("Indices", [{"Year": 2020 + n, "Gasoline": v} for n, v in enumerate(index)][::-1])
    gasoline = cli("run", edit.save(), "--json").json["tables"]["prices"][2]
    assert gasoline["log_drift"] == pytest.approx(np.log(1.6) / 5)
    assert gasoline["log_volatility"] == pytest.approx(np.diff(np.log(index)).std(ddof=1))


def test_a_reliability_index_stands_for_its_chance(cli):
    edit = Edit(EXAMPLE).put("Stages", 0, "Chance of collapse", None)
    found = cli("run", edit.put("Stages", 0, "Reliability index", 2.575829).save(), "--json").json
    assert found["summary"]["present_value"] == pytest.approx(25_619_375, abs=2)


def test_a_negative_rate(cli):
    summary = cli("run", Edit(EXAMPLE).set(RiskFreeRate="-0.2%").save(), "--json").json["summary"]
    assert (summary["present_value"], summary["lattice"]) == (
        pytest.approx(47_097_021, abs=1),
        "paper",
    )


def test_steady_inflation_leaves_nothing_to_wait_for(cli):
    """Then renewal at once costs its builds and its running costs, as geometric series."""
    edit = Edit(EXAMPLE).set(MarketPremium=0, RiskFreeRate=0.05).rows("Covariances", [])
    names = [row[0] for row in OPTIONS.example().tables["Prices"].rows]
    found = cli(
        "run", edit.rows("Prices", [[name, 0.02, 0] for name in names]).save(), "--json"
    ).json
    renewal, ratio = read_inputs(OPTIONS.example()).case.renewal, 1.02 / 1.05
    exact = renewal.investment / (1 - ratio**renewal.life) + renewal.running.sum() * ratio / (
        1 - ratio
    )
    assert found["tables"]["this_year"][-1]["present_value"] == pytest.approx(exact)
    assert found["summary"]["value_of_flexibility"] == pytest.approx(0, abs=0.01)
    assert found["summary"]["lattice"] == "matched"
    assert "matches the mean and the variance" in " ".join(found["warnings"])
    risky = cli("run", edit.set(MarketPremium=0.05).save(), "--json").json
    assert "set Beta to 0" in risky["summary"]["answer"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda e: e.put("Prices", 3, "Drift", 0.06), "infinite: after the risk premium, the run"),
        (lambda e: e.put("Prices", 0, "Volatility", -0.02), "a volatility of 0 or more"),
        (lambda e: e.put("Stages", 0, "Failures at two thirds", 9), "must rise with age"),
        (lambda e: e.put("Covariances", 0, "Covariance", 0.5), "too large for the volatilities"),
        (lambda e: e.set(RepairPrice="Steel"), '"Steel" is not a price'),
    ],
)
def test_bad_input_names_its_cause(cli, change, words):
    edit = Edit(EXAMPLE)
    change(edit)
    assert words in cli("run", edit.save()).refusal
