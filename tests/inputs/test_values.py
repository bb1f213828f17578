import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl import InputError
from kleiner_xl.inputs import dates, numbers
from kleiner_xl.inputs.date_columns import habits_of
from kleiner_xl.inputs.grades import parse_grades


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("$200,000", None, 200_000),
        ("$200,000", ",", 200_000),
        ("200\u202f000\xa0€", None, 200_000),
        ("kr 200 000,-", None, 200_000),
        ("CHF 1'250.50", None, 1250.5),
        ("1.250,50 EUR", None, 1250.5),
        ("1.200.000", None, 1_200_000),
        ("₹2,00,000", None, 200_000),
        ("200.000", ",", 200_000),
        ("200.000", ".", 200),
        ("0.125", None, 0.125),
        ("2E+05", None, 200_000),
    ],
)
def test_money(text, mark, value):
    assert numbers.money(text, mark) == value


@pytest.mark.parametrize(
    "text", ["200.000", "200k", "1,2,3", "-5", "(500)", "5%", "nan", "1_000", "$"]
)
def test_unclear_money_is_refused(text):
    with pytest.raises(InputError):
        numbers.money(text)


@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_money_reads_back_in_any_locale(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert numbers.money(text) == cents / 100


@pytest.mark.parametrize(
    ("values", "mark"),
    [
        (["1,5", "200.000"], ","),
        (["1.5", 2.0], "."),
        (["1.000.000"], ","),
        (["1,5", "1.5"], None),
        (["1.234"], None),
    ],
)
def test_other_numbers_settle_the_decimal_mark(values, mark):
    assert numbers.decimal_mark(values) == mark


@pytest.mark.parametrize(
    ("value", "rate"), [(1, 0.01), (0, 0), (0.25, 0.25), ("0,5 %", 0.005), (30, 0.3)]
)
def test_rates(value, rate):
    assert numbers.rate(value) == pytest.approx(rate)


@pytest.mark.parametrize(
    "value",
    [
        1979,
        1979.0,
        "1979.0",
        "1979,0",
        "1,979",
        28_980,
        "28980",
        19_790_505,
        dt.date(1979, 5, 5),
        dt.datetime(1979, 12, 31, 23, 59),
        "1979/01/01 00:00:00+00",
        "1979-05-31T10:00:00Z",
        "31/05/1979",
        "5/31/1979 12:00:00 AM",
        "31.05.1979",
        "05.1979",
        "1979-05",
        "3. März 1979",
        "May 3rd, 1979",
        "01-Jan-79",
        "31/05/79",
    ],
)
def test_years(value):
    assert dates.year(value, 2025) == 1979


def test_early_dates_and_small_serial_numbers():
    assert dates.year("1889-03-01", 2025) == dates.year(1889, 2025) == 1889
    assert dates.year(5000, 2025, habits_of([5000, 28_980])) == 1913
    assert dates.year(2926, 2025, habits_of([2926, 1979])) == 2926


@pytest.mark.parametrize(
    "value", [0, -1, 79, "01/02/03", "1970s", "pre-1900", "1950-1960", "45/45/1979", True]
)
def test_what_gives_no_year_is_refused(value):
    with pytest.raises(InputError):
        dates.year(value, 2025, habits_of([value]))


@pytest.mark.parametrize(
    ("spec", "states", "expected"),
    [
        ("9,8,7,6,5,0..4", 6, {9: 0, "5": 4, 4.0: 5, " 0 ": 5, "N/A": None, "<Null>": None}),
        ("Very good,Good,Bad|Very bad", 4, {"VERY  GOOD ": 0, "very bad": 2, None: None}),
        ("10..8,7.99..5,4.99..0", 3, {8.5: 0, "6,1": 1, 0: 2}),
        ("none,minor,severe", 3, {"None": 0, "": None}),
        (" pacp", 5, {0: 0, 1: 0, 5: 4}),
        ("WRc", 5, {2: 1}),
        ("NBI", 5, {9: 0, 8: 0, 7: 1, 3: 4}),
        ("NBI", 6, {9: 0, 8: 1, 3: 5}),
        ("", 5, {1: 0, "5": 4}),
    ],
)
def test_grades(spec, states, expected):
    grades = parse_grades(spec, states)
    assert {value: grades.state(value) for value in expected} == expected


@pytest.mark.parametrize("spec", ["1,,2", "1..3,3..5", "Good,good", "a..b", "1..2..3"])
def test_broken_grades_are_refused(spec):
    with pytest.raises(InputError):
        parse_grades(spec)
