import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from drake_executive.errors import InputError
from drake_executive.formats import grammar, load, plan_from_data, plan_to_data
from drake_executive.formats.loading import example_files

SHIPPED = json.loads(Path(grammar.__file__).with_name("plan.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SHIPPED)
TESTS = Path(__file__).parents[1]


def test_the_shipped_schema_is_current():
    jsonschema.Draft7Validator.check_schema(SHIPPED)
    assert grammar.json_schema() == SHIPPED, "write it again with `drake-executive schema -o`"


def test_the_schema_accepts_the_examples_the_cases_and_what_is_written():
    files = [*example_files().values(), TESTS / "formats/samples/plan_v1.yaml"]
    plans = [yaml.safe_load(path.read_text()) for path in files]
    plans += [plan_to_data(load(path)) for path in files]
    plans += [json.loads(path.read_text())["plan"] for path in (TESTS / "cases").glob("*.json")]
    assert [error.message for plan in plans for error in VALIDATOR.iter_errors(plan)] == []


@pytest.mark.parametrize(
    "text",
    [
        "version: 3",
        "unit: days",
        "activites: []",
        "choices: {x: []}",
        "activities: [{duration: 1}]",
        "activities: [{name: a, duration: [1, 2, 3]}]",
        "activities: [{name: a, duration: '1,5'}]",
        "activities: [{name: a, duration: 1, early: wait}]",
        "activities: [{name: a, duration: 1, parameters: [1]}]",
        "constraints: [{name: a, any_of: []}]",
        "sequence: [{duration: 1}]",
        "sequence: [{name: a, retry: -1}]",
        "sequence: [{name: a, estimate: [1, 2]}]",
        "sequence: [{name: a, repeat: {while: x}}]",
        "sequence: [{sequence: [], parallel: []}]",
        "sequence: [{choose: {x: [{name: a, duration: soon}]}}]",
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_shapes(text):
    assert not VALIDATOR.is_valid(yaml.safe_load(text))
    with pytest.raises(InputError):
        plan_from_data(yaml.safe_load(text))
