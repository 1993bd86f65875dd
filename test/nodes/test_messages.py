import json
import math
import random
from dataclasses import fields
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from mission_samples import hostile_mission
from plan_strategies import SEEDED, plans
from random_missions import random_mission
from random_plans import random_plan
from rclpy.serialization import deserialize_message, serialize_message
from small_plans import fork

from drake_executive import msg
from drake_executive.compiler import compile_plan
from drake_executive.errors import InfeasibleError, InputError
from drake_executive.formats import load_plan, plan_from_data
from drake_executive.formats.loading import example_files
from drake_executive.live.settings import Settings
from drake_executive.nodes import messages
from drake_executive.plan import Activity, Plan, controls
from drake_executive.times import MAX_TIME, UNITS


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def round_trip(plan):
    return messages.plan_from_message(over_the_wire(messages.plan_to_message(plan)))


@SEEDED
@given(plans())
def test_a_plan_comes_back_the_same(plan):
    assert round_trip(plan) == plan


@pytest.mark.parametrize("unit", UNITS)
def test_every_nanosecond_survives(unit):
    rng = random.Random(unit)
    times = [0, 1, MAX_TIME - 1, *(rng.randrange(10 ** rng.randint(1, 18)) for _ in range(200))]
    plan = Plan(unit=unit, activities=[Activity(f"a{n}", t, t + 1) for n, t in enumerate(times)])
    assert round_trip(plan) == plan


@pytest.mark.parametrize("method", ["default", "paper", "search"])
def test_a_graph_comes_back_the_same(method):
    rng, compared = random.Random(method), 0
    while compared < 60:
        try:
            graph = compile_plan(random_plan(rng), method=method)
        except InfeasibleError:
            continue
        assert messages.graph_from_message(over_the_wire(messages.graph_to_message(graph))) == graph
        compared += 1


def test_omitted_fields_have_plain_meanings():
    message = msg.LabeledSTN(
        activities=[msg.Activity(name="a"), msg.Activity(name="b", duration=[0.1])],
        constraints=[msg.Constraint(from_event="a.end", to_event="b.start")],
    )
    assert messages.plan_from_message(message) == plan_from_data(
        {
            "activities": [{"name": "a", "duration": [0, None]}, {"name": "b", "duration": 0.1}],
            "constraints": [{"from": "a.end", "to": "b.start", "bounds": [0, None]}],
        }
    )


def test_every_mistake_in_a_plan_is_reported_at_once():
    twice = [msg.Assignment(choice="c", option="x")] * 2
    message = msg.LabeledSTN(
        unit="days",
        choices=[msg.Choice(name="c", options=["x"])] * 2,
        activities=[
            msg.Activity(name="a", duration=[math.nan, 1.0], when=twice),
            msg.Activity(name="b", duration=[1e300], parameters=[msg.KeyValue(key="k")] * 2),
            msg.Activity(name="c", when=[msg.Assignment(choice="c", option="y")]),
        ],
    )
    with pytest.raises(InputError) as caught:
        messages.plan_from_message(message)
    for word in "'days'", "choice 'c' twice", "nan", "60 years", "parameter 'k' twice", "'y'":
        assert word in str(caught.value)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("version", 3),
        ("method", "guess"),
        ("preferred", 99),
        ("conflicts", [99]),
        ("label_sizes", [99]),
        ("label_options", [2**31]),
        ("edge_sources", []),
        ("zero_related_sizes", [0]),
    ],
)
def test_a_damaged_graph_is_refused(field, value):
    message = messages.graph_to_message(compile_plan(plan_from_data(fork()), method="default"))
    setattr(message, field, value)
    with pytest.raises(InputError):
        messages.graph_from_message(message)


def test_an_edge_to_no_event_is_refused():
    message = messages.graph_to_message(compile_plan(plan_from_data(fork()), method="default"))
    message.edge_targets[0] = 99
    with pytest.raises(InputError):
        messages.graph_from_message(message)


def test_the_parameter_file_gives_the_defaults():
    path = Path(__file__).parents[2] / "config" / "drake_executive.yaml"
    given_values = yaml.safe_load(path.read_text())["/**/dispatcher"]["ros__parameters"]
    assert given_values == {field.name: field.default for field in fields(Settings)}


def test_missions_and_their_graphs_come_back_the_same():
    sample = Path(__file__).parents[1] / "formats" / "samples" / "plan_v2.yaml"
    for file in sample, *example_files().values():
        plan = load_plan(file)
        assert round_trip(plan) == plan, file
        graph = compile_plan(plan)
        message = over_the_wire(messages.graph_to_message(graph))
        assert message.version == 1 + plan.extended
        assert messages.graph_from_message(message) == graph, file


@pytest.mark.filterwarnings("ignore::drake_executive.PlanWarning")
def test_the_cases_and_random_missions_come_back_the_same():
    rng = random.Random(12)
    cases = (Path(__file__).parents[1] / "cases" / "missions").glob("*.json")
    written = [json.loads(case.read_text())["plan"] for case in cases]
    for data in *written, hostile_mission()[0], *(random_mission(rng) for _ in range(60)):
        plan = plan_from_data(data)
        assert round_trip(plan) == plan, data


def test_a_long_estimate_keeps_every_nanosecond():
    plan = Plan(unit="h", activities=[Activity("a", 0, None, estimate=10**17 + 1)])
    assert round_trip(plan) == plan


@pytest.mark.parametrize("kind", controls.KINDS.values())
def test_each_control_has_the_fields_of_its_message(kind):
    message = getattr(msg, kind.__name__)
    assert list(message.get_fields_and_field_types()) == [field.name for field in fields(kind)]
