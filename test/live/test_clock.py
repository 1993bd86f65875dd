import pytest
from bench_run import SECOND, Dials

from drake_executive.live.clock import RunClock


def running(scale=1.0, simulated=False):
    dials, steps = Dials(), []
    return dials, RunClock(dials.clocks(simulated), scale, steps.append), steps


@pytest.mark.parametrize("step", [3600 * SECOND, -3600 * SECOND, SECOND // 2, -SECOND // 2])
def test_a_step_of_system_time_moves_stamps_and_not_the_run(step):
    dials, clock, steps = running()
    dials.turn(5)
    before = dials.ros
    dials.turn(5)
    dials.ros += step
    assert clock.now() == 10 * SECOND
    dials.turn(2)
    assert (clock.now(), steps) == (12 * SECOND, [step])
    assert clock.stamp(12 * SECOND) == dials.ros
    assert clock.time_of(dials.ros - SECOND) == 11 * SECOND
    assert clock.time_of(before) == 5 * SECOND


def test_a_host_whose_clock_did_not_step_is_still_understood():
    dials, clock, _ = running()
    unstepped = dials.ros + 7 * SECOND
    dials.ros += 3600 * SECOND
    clock.now()
    dials.turn(7)
    assert clock.time_of(unstepped) == 7 * SECOND


def test_simulated_time_is_followed_and_never_goes_back():
    dials, clock, steps = running(simulated=True)
    dials.steady += 50 * SECOND
    assert clock.now() == 0
    dials.ros += 900 * SECOND
    assert (clock.now(), steps) == (900 * SECOND, [])
    dials.ros = 0
    assert (clock.now(), steps) == (900 * SECOND, [])
    dials.ros = SECOND
    assert clock.now() == 900 * SECOND
    dials.ros += SECOND
    assert (clock.now(), len(steps)) == (901 * SECOND, 1)


@pytest.mark.parametrize("scale", [0.3, 7.0, 600.0])
def test_a_scaled_duration_is_never_too_short(scale):
    dials, clock, _ = running(scale)
    dials.turn(1000)
    for duration in 0, 1, 10**9 + 1, 50 * SECOND:
        assert 0 <= clock.time_of(clock.stamp(duration)) - duration <= scale


def test_a_resumed_clock_counts_the_time_that_passed():
    dials, clock, _ = running(scale=2.0)
    dials.turn(30)
    assert RunClock(dials.clocks(boot="second"), 2.0, print, clock.anchor).now() == 60 * SECOND
    dials.ros -= 1000 * SECOND
    assert RunClock(dials.clocks(), 2.0, print, clock.anchor).now() == 60 * SECOND
    rebooted = RunClock(dials.clocks(boot="second"), 2.0, print, clock.anchor, 44 * SECOND)
    assert rebooted.now() == 44 * SECOND
