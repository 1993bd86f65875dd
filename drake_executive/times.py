"""Times are whole nanoseconds in the core, and `None` is unbounded. Units exist only here."""

from decimal import Decimal, InvalidOperation

from drake_executive.errors import InputError

UNITS = {"ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}
MAX_TIME = 60 * 365 * 24 * UNITS["h"]  # A ROS duration holds 68 years.


def to_nanoseconds(value: int | float | str | Decimal, unit: str = "s") -> int:
    """Convert a finite number through its decimal text, so that 0.1 + 0.2 is 0.3.

    >>> to_nanoseconds(0.1) + to_nanoseconds(0.2) == to_nanoseconds("0.3")
    True
    """
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise InputError(f"{value!r} is not a number") from None
    if not number.is_finite():
        raise InputError(f"{value} is not a finite number")
    if number.copy_abs() > MAX_TIME // _size(unit):
        raise InputError(f"{value} {unit} is over the limit of 60 years; write inf for no bound")
    return round(number * UNITS[unit])


def from_nanoseconds(time: int, unit: str = "s") -> float:
    """The time as a number of `unit`."""
    return time / _size(unit)


def format_time(time: int, unit: str = "s") -> str:
    """The time for a person, to six decimals or two significant digits.

    >>> format_time(90 * 10**9, "min")
    '1.5 min'
    """
    number = Decimal(time) / UNITS[unit]
    text = f"{number:.{max(6, 1 - number.adjusted())}f}".rstrip("0").rstrip(".")
    return f"{text} {unit}"


def format_short(time: int, unit: str = "s") -> str:
    """As `format_time`, but in seconds where that spares a long fraction.

    >>> format_short(5 * 10**9, "min"), format_short(30 * 10**9, "min")
    ('5 s', '0.5 min')
    """
    return format_time(time, "s" if time * 100 % UNITS[unit] and time < UNITS[unit] else unit)


def rounded(time: int, unit: str) -> int:
    """The time to a hundredth of a minute or a thousandth of another unit, unless it is tiny.

    >>> format_time(rounded(1240 * 10**9, "min"), "min")
    '20.67 min'
    """
    step = UNITS[unit] // (100 if unit == "min" else 1000)
    return time if abs(time) < step else (time + step // 2) // step * step


def _size(unit: str) -> int:
    if unit not in UNITS:
        raise InputError(f"unknown unit {unit!r}; use one of {', '.join(UNITS)}")
    return UNITS[unit]
