"""Slips in calling the public functions."""

import pytest

from drake_executive import (
    Dispatcher,
    InputError,
    check,
    compile_plan,
    from_nanoseconds,
    load_plan,
    simulate,
    to_nanoseconds,
)
from drake_executive.explain import explain


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (simulate, "use compile_plan"),
        (Dispatcher, "use compile_plan"),
        (lambda plan: compile_plan("rover.yaml"), "use load_plan"),
        (lambda plan: check("rover.yaml"), "use load_plan"),
        (lambda plan: explain("rover.yaml"), "use load_plan"),
        (lambda plan: simulate(compile_plan(plan), {"drive": "55 min"}), "use to_nanoseconds"),
        (lambda plan: to_nanoseconds(5, "minutes"), "use one of ms, s, min, h"),
        (lambda plan: from_nanoseconds(5, "minutes"), "use one of ms, s, min, h"),
    ],
)
def test_the_wrong_kind_of_argument_gets_advice(slip, advice):
    with pytest.raises(InputError, match=advice):
        slip(load_plan("example:rover"))
