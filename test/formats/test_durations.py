import pytest
from hypothesis import given
from hypothesis import strategies as st
from plan_strategies import SEEDED

from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.formats.durations import parse_bound, write_bound
from drake_executive.times import MAX_TIME, UNITS


@pytest.mark.parametrize(
    "text",
    [
        *("1.5", "+1.50", "15e-1", "001.5", " 1.5 ", "90s", "90 S", "1.5 min", "1.5 Minutes"),
        *("90_000ms", ".025h", "9e1s", "1.5\xa0min", "1.5\u2009min", "\uff19\uff10s"),
        "1.49999999999999999999",
    ],
)
def test_spellings_of_ninety_seconds(text):
    assert parse_time(text, "min") == 90 * 10**9


def test_digits_beyond_a_float_are_kept():
    assert parse_time("1234567890.123456789") == 1234567890_123456789
    assert parse_time("\N{MINUS SIGN}2") == -2 * 10**9


@pytest.mark.parametrize("text", ["inf", "-inf", ".inf", "-.inf", "+Infinity", "INF", "∞"])
def test_infinity_is_a_bound_and_not_a_time(text):
    assert parse_bound(text, "s") is None
    with pytest.raises(InputError, match="not a finite time"):
        parse_time(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,5", "comma"),
        ("1,500 s", "comma"),
        ("10:30", "hours or minutes; write 630 min or 630 s"),
        ("09:00", "540 min or 540 s.*not times of day"),
        ("-1:02.5", r"-62\.5 min or -62\.5 s"),
        ("1:30:05", "write 5405 s"),
        ("9:00 am", "not times of day"),
        ("30-70", "range"),
        ("nan", "NaN"),
        (".NaN", "NaN"),
        ("5 m", "unknown unit"),
        ("0x10", "not a time"),
        ("10²", "not a time"),
        ("", "not a time"),
        ("1e400", "60 years"),
        ("1e" + "9" * 30, "not a number"),
        ("9" * 5000, "too long"),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(InputError, match=words):
        parse_time(text)


@SEEDED
@given(st.integers(-MAX_TIME, MAX_TIME), st.sampled_from(list(UNITS)))
def test_every_time_is_written_exactly(time, unit):
    assert parse_time(str(write_bound(time, unit)), unit) == time
