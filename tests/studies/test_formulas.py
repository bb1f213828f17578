"""The workbook in plain formulas, recalculated by LibreOffice and set against the functions."""

import re
import shutil

import numpy as np
import openpyxl
import pytest

from kleiner_xl import udfs
from tests import libreoffice
from tests.support import COSTS, JOURNAL, TEMPLATE

BOOK = TEMPLATE.with_name("formulas.xlsx")
PAPER = (JOURNAL, [1, 0, 0, 0], 0, *COSTS)
SIDES = (("OptimalAge", "Chain", "exact"), ("SemiMarkovAge", "SemiMarkov", "semimarkov"))
CASES = 48


def typed(opinions, condition, age, failure, inspection, work, rate):
    cells = {
        "AgeAtInspection": age,
        "FailureCost": failure,
        "InspectionCost": inspection,
        "DiscountRate": rate,
    }
    names = ("Years1", "Chance1", "Years2", "Chance2", "Condition", "InterventionCost")
    for state, (opinion, found, cost) in enumerate(zip(opinions, condition, work, strict=True), 1):
        cells |= {f"{n}_{state}": v for n, v in zip(names, (*opinion, found, cost), strict=True)}
    return cells


def varied(seed):
    """Any state, or a doubt between two, at an age when it could well be found."""
    rng = np.random.default_rng(seed)
    medians, shapes = rng.uniform(5, 35, 4), rng.uniform(1.2, 5, 4)
    if seed % 8 == 7:
        shapes[rng.integers(4)], medians = 1, medians / 2 + 1
    tenths = medians * (np.log(10) / np.log(2)) ** (1 / shapes)
    opinions = [[u, 0.5, v, 0.1] for u, v in zip(medians.tolist(), tenths.tolist(), strict=True)]
    state, condition = seed % 4, [0.0] * 4
    doubt = float(rng.uniform(0, 0.6)) if state < 3 and seed % 3 == 0 else 0
    condition[state] = 1 - doubt
    condition[min(state + 1, 3)] += doubt
    age = int(min((medians[:state].sum() + medians[state] / 2) * rng.uniform(0.4, 1.4), 120))
    work = np.sort(rng.uniform(2000, 40_000, 4)).tolist()
    failure = work[-1] * float(np.exp(rng.uniform(0.2, 4)))
    costs = failure, float(rng.uniform(300, 6000)), work, float(rng.uniform(0.01, 0.08))
    return opinions, condition, age * (seed % 16 > 0), *costs


def recalculated(folder, changes, places):
    steps = [step for each in changes for step in (each, *([place, None] for place in places))]
    found = libreoffice.drive(shutil.copy(BOOK, folder), steps, libreoffice.environment(folder))
    size = len(places) + 1
    return [
        dict(zip(places, found[n + 1 : n + size], strict=True)) for n in range(0, len(found), size)
    ]


def compared(folder, cases):
    """For each case and method: the two t*, the two cost curves and the two forecasts."""
    places = ["Problem", *(p for name, sheet, _ in SIDES for p in (name, f"{sheet}!C6:L206"))]
    for case, found in zip(
        cases, recalculated(folder, [typed(*c) for c in cases], places), strict=True
    ):
        assert found["Problem"] == "", case
        for name, sheet, method in SIDES:
            table = np.array(found[f"{sheet}!C6:L206"])
            curve = np.array(udfs.KLEINER_COSTCURVE(*case, method))[:201, -1]
            yield case, method, found[name], udfs.KLEINER_TSTAR(*case, method), table, curve


def test_varied_cases_agree_with_the_functions(tmp_path):
    same, answers = 0, set()
    for case, method, ours, theirs, table, curve in compared(
        tmp_path, [*map(varied, range(CASES))]
    ):
        assert table[: len(curve), -1] == pytest.approx(curve, rel=0.01), (case, method)
        forecast = udfs.KLEINER_PMF(*case[:3], 10, method)
        assert table[10, :5] == pytest.approx(np.ravel(forecast)[-5:], abs=0.003)
        same += ours == theirs
        answers.add(ours)
        if ours != theirs:
            assert curve[int(ours) - case[2]] == pytest.approx(curve[theirs - case[2]], rel=0.001)
    assert same >= 2 * CASES - 3
    assert len(answers) > 30
    assert "run to failure" in answers


def test_the_stored_values_are_what_the_formulas_give(tmp_path):
    book = openpyxl.load_workbook(BOOK, data_only=True)
    places = {f"{sheet.title}!{sheet.dimensions}": sheet for sheet in book}
    [found] = recalculated(tmp_path, [{}], list(places))
    for place, sheet in places.items():
        stored = ["" if value is None else value for row in sheet.values for value in row]
        live = [value for row in found[place] for value in row]
        wrong = [
            pair
            for pair in zip(stored, live, strict=True)
            if pair[0] != pair[1] and abs(pair[0] - pair[1]) > 1e-9 * (1 + abs(pair[0]))
        ]
        assert not wrong, place
    [(sheet, cell)] = book.defined_names["OptimalAge"].destinations
    assert book[sheet][cell].value == udfs.KLEINER_TSTAR(*PAPER) == 35


def test_input_beyond_its_range_shows_a_message_and_no_number(tmp_path):
    bad = [
        ({"Years1_2": ""}, "State 2: give"),
        ({"Chance1_3": 50}, "State 3: give"),
        ({"Years2_1": 10}, "State 1: give"),
        ({"Years1_4": "ten"}, "State 4: give"),
        ({"Years1_4": 1, "Years2_4": 2}, "State 4 is beyond"),
        ({"Years2_2": 25.5}, "State 2 is beyond"),
        ({"Years2_2": 200}, "State 2 is beyond"),
        ({"Condition_2": 1}, "add up to 100%"),
        ({"Condition_1": 1.5, "Condition_2": -0.5}, "add up to 100%"),
        ({"Condition_2": "half"}, "add up to 100%"),
        ({"AgeAtInspection": 1985}, "Give an age"),
        ({"AgeAtInspection": ""}, "Give an age"),
        ({"AgeAtInspection": 110}, "hardly any asset"),
        ({"FailureCost": -1}, "every cost"),
        ({"InterventionCost_3": "=NA()"}, "every cost"),
        ({"DiscountRate": 4}, "discount rate"),
        ({"Years1_1": 150, "Years2_1": 250, "DiscountRate": 0.01}, "too long"),
    ]
    places = ["Asset!A4", "Asset!B7:C10", "Asset!A46:I96"]
    found = recalculated(tmp_path, [typed(*PAPER) | change for change, _ in bad], places)
    for (change, words), shown in zip(bad, found, strict=True):
        assert words in shown["Asset!A4"], change
        cells = {value for place in places[1:] for row in shown[place] for value in row}
        assert cells == {"", "See the message above"}, change


def test_the_headline_says_when_to_trust_the_second_opinion(tmp_path):
    [found] = recalculated(tmp_path, [{"AgeAtInspection": 50}], ["Asset!A4"])
    second = udfs.KLEINER_TSTAR(JOURNAL, 1, 50, *COSTS, "semimarkov")
    assert f"the semi-Markov answer is {second}: trust" in found["Asset!A4"]


def test_it_needs_only_functions_that_every_excel_has():
    book = openpyxl.load_workbook(BOOK, read_only=True)
    formulas = [v for sheet in book for row in sheet.values for v in row if str(v).startswith("=")]
    used = set(re.findall(r"([\w.]+)\(", re.sub('"[^"]*"', "", "\n".join(formulas))))
    plain = (
        "ABS AND AVERAGE COUNT COUNTA EXP IF IFERROR INDEX INT ISNUMBER LN MATCH MAX MIN NA OR "
        "ROUND ROW SUM SUMPRODUCT"
    )
    assert used == set(plain.split())


def test_new_offers_it_and_run_says_that_it_needs_no_run(cli):
    assert cli("new", "one.xlsx", "--study", "formulas").status == 0
    refused = cli("run", "one.xlsx")
    assert refused.status == 2
    assert "calculates by itself" in refused.err
