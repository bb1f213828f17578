import numpy as np
import pytest

from kleiner_xl import InputError, udfs

YEARS = np.arange(31)


def test_a_nonlinear_profile_with_random_parameters():
    variables = [["b", "normal", 7, 0.6], ["a", "lognormal", 0.1, 0.04]]
    found = np.array(udfs.KLEINER_PROFILE(["b", 10, "a", 0.002, 2, 5, 4, "a/2"], 30, variables))
    past = np.maximum(YEARS - 10, 0)
    assert found[:, 0] == pytest.approx(7 - 0.1 * past - 0.002 * past**2, abs=0.04)
    assert found[:, 1] == pytest.approx(np.hypot(0.6, 0.04 * past), rel=0.04)
    assert found[-1, 2:] == pytest.approx([5 - 26 * 0.05, 26 * 0.02, 0, 0], rel=0.04)


def test_timed_work_delays_the_fall_at_the_cost_of_equation_7():
    action = ["time", 10, 15, 0.5, 2.5, 0.2, 4, 100, 40, 2, 30, 3, 20, 0.5, 10, 2]
    found = np.array(
        udfs.KLEINER_PROFILE([7, 0, 0.2, None, None, 5, 0, 0.1], 30, None, [action], 0.04)
    )
    assert found[[9, 10, 12, 13, 30], 0] == pytest.approx(
        [5.2, 5.5, 5.5, 5.4, 7 - 6 + 2 * (0.5 + 0.5)]
    )
    assert found[-1, 2] == pytest.approx(5 - 3 + 2 * (0.2 + 0.4))
    price = 100 + 40 * 0.5**2 + 30 * 0.5**3 + 20 * 0.2**0.5 + 10 * 0.4**2
    assert found[-1, 4] == pytest.approx(price * (np.exp(-0.4) + np.exp(-1)))


@pytest.mark.parametrize(("trigger", "column"), [("reliability", 0), ("condition", 2)])
def test_essential_work_follows_a_threshold_and_restores_no_more_than_new(trigger, column):
    action = [trigger, 4, None, 9, None, 9, None, 1]
    found = np.array(udfs.KLEINER_PROFILE([6, 0, 0.25, 0, 1, 6, 0, 0.25], 30, None, [action]))
    assert found[:, column] == pytest.approx(6 - 0.25 * (YEARS % 8))
    assert found[:, 4] == pytest.approx(YEARS // 8)


def test_a_rate_that_can_be_negative_is_refused():
    with pytest.raises(InputError, match='"a" can be negative'):
        udfs.KLEINER_PROFILE([7, 0, "a"], 30, [["a", "normal", 0.1, 0.05]])


def test_work_more_often_than_yearly_is_refused_and_not_undercharged():
    with pytest.raises(InputError, match="steps are yearly"):
        udfs.KLEINER_PROFILE([7, 0, 0.1], 30, None, [["time", 0, 0.5]])
