"""Dates that only their column can explain."""

import datetime as dt
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kleiner_xl.inputs.book import Grid
from kleiner_xl.inputs.records import Records

REJECTED = "rejected"


def read(values, header="Date", field="inspected"):
    records, notes = Records(Grid.of("file", [header], [[v] for v in values]), {field: [0]}), []
    years = records.years(field, 2025, notes).tolist()
    pairs = zip(years, records.accepted.tolist(), strict=True)
    return [(None if math.isnan(y) else y) if sound else REJECTED for y, sound in pairs], notes


@pytest.mark.parametrize(
    ("values", "years"),
    [
        (["052016", "122019"], [2016, 2019]),
        ([52016, 42017, 2024], [2016, 2017, 2024]),
        ([42017], [2015]),
        (["0916", "417", 1120], [2016, 2017, 2020]),
        ([1985, 1992, 19870, 45400], [1985, 1992, REJECTED, 2024]),
        ([1985, 1992, 198], [1985, 1992, REJECTED]),
        ([201605, 14052016, 5142016, 20160514, 20160514103000], [2016] * 5),
        ([140519, 31419, 251219], [REJECTED] * 3),
        ([1463184000000, 0, -631152000000, 2024], [2016, 1970, 1950, 2024]),
        (["/Date(1463184000000)/", "1.463184E+12"], [2016, 2016]),
        ([1451602800000], [2016]),  # the first of January, an hour east of Greenwich
        ([1463184000, 946684800], [2016, 2000]),
        (["平成30年", "H28.5.14", "令和元年度", "\uff32\uff12/4/1", "2016年度"],
         [2018, 2016, 2019, 2020, 2016]),
        (["H45", "A1"], [REJECTED] * 2),
        (["9-Jun-17", "7/4/18", "Mar-19", "28.02.20", "1/1/30"],
         [2017, 2018, 2019, 2020, REJECTED]),
        (["98/05/14", "16/05/20"], [1998, 2016]),
        (["28/05/16", "30/06/19", "5/07/21", "41/05/18"], [2016, 2019, 2021, REJECTED]),
        (["16/05/28", "19/06/30", "21/07/31", "18/05/4"], [2016, 2019, 2021, 2018]),
        ([2016, 2018, 45400, 1463184000000, 45401], [2016, 2018, 2024, REJECTED, 2024]),
        (["1899-12-30", "31/12/1899", "0000-00-00", "9999-12-31", 0, "1/0/1900"], [None] * 6),
        ([dt.time(), dt.datetime(1899, 12, 31), "30-Dec-1899", "1753-01-01", "1/1/1900"],
         [None] * 5),
        ([-2209161600000, 1463184000000], [None, 2016]),
    ],
)  # fmt: skip
def test_a_column_settles_its_dates(values, years):
    assert read(values)[0] == years


def test_a_header_can_settle_them():
    assert read([516], "DATE_OF_INSPECT_090")[0] == [2016]
    assert read([516])[0] == [REJECTED]
    assert read([62, "05"], "Year laid", "installed")[0] == [1962, 2005]


def test_an_installation_on_the_first_day_of_1900_is_kept_with_a_warning():
    years, (note,) = read(["1900-01-01", "1900-06-01"], field="installed")
    assert years == [1900, 1900]
    assert "in 1 row" in note


FORMS = ["%m%Y", "%m%y", "%Y%m%d", "%d-%b-%y", "%m/%d/%y", "%d.%m.%y", "%Y年%m月%d日"]


@given(
    st.lists(st.dates(dt.date(1960, 1, 1), dt.date(2025, 12, 31)), max_size=5),
    st.sampled_from(FORMS),
)
def test_any_dates_come_back_in_any_form(days, form):
    days = [dt.date(2016, 5, 14), *days]
    assert read([day.strftime(form) for day in days])[0] == [day.year for day in days]


def test_two_digits_of_an_installation_come_before_its_inspection(register):
    result = register(
        "Installed,Inspected,Condition\n3/14/22,2020,2\n3/14/65,2020,2\n3/14/05,2020,2\n"
    )
    assert [row["age"] for row in result.schedule] == [98, 55]
    assert "could be 1905 or 2005" in result.json["rejected"][0]["reason"]
