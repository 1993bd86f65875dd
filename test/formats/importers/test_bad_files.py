import random
import re

import pytest
from foreign_samples import (
    cctp,
    cctp_link,
    edge,
    graphml,
    read,
    tpn,
    tpn_guard,
    tpn_link,
    tpn_variable,
)

from drake_executive.errors import InputError
from drake_executive.formats import load_plan, plan_from_data, plan_to_data
from drake_executive.formats.importers import markup
from drake_executive.plan.limits import MAX_COUNTS

SAMPLES = {
    "tpn": tpn(
        tpn_link("café", "A", "B", 1, 2, tpn_guard(v="x")),
        tpn_link("b", "A", "B", 1, "INF", tpn_guard(w="z")),
        constraints=[tpn_link("c", "A", "C", 0, 9, tag="temporal-constraint")],
        variables=[tpn_variable("v", x=1, y=2), tpn_variable("w", tpn_guard(v="x"), z=1)],
    ),
    "cctp": cctp(cctp_link("a", "A", "B", 1, 2, "Uncontrollable"), cctp_link("b", "B", "C", 0, 3)),
    "graphml": graphml(
        edge("A", "C", Type="contingent", LabeledValue="LC(C):2"),
        edge("C", "A", Type="contingent", LabeledValue="UC(C):-5"),
        edge("Z", "C", Value=9),
        edge("A", "Z", LabeledValues="{(⊡, -1) }"),
    ),
    "pddl": "; Plan found\n0.000: (a x) [2.000]\n1.000: (b é) [0.001]\n2.001: (c)\n3: (a x) [4]\n",
}
ODD = [
    "",
    " ",
    "\n",
    "-1",
    "0",
    "1e999",
    "nan",
    "INF",
    "-INF",
    "A",
    "C",
    "v",
    "\0",
    "\ud800",
    "(",
    "&",
]


@pytest.mark.parametrize("text", ["", "name: x\nactivities: []", '{"name": "x"}', "hello"])
def test_other_text_is_left_to_other_readers(text):
    assert read(text) is None


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            '<!DOCTYPE t [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><tpns>&b;</tpns>',
            ":1: a DOCTYPE",
        ),
        ("<tpns>" * 100_000, ":1: the XML is nested deeper"),
        ('\n\n<?xml version="1.0"?>\n<tpns>\n</tpn>', ":5: invalid XML: mismatched tag"),
        ("<robot/>", ":1: XML with the root <robot>"),
    ],
    ids=["entities", "nesting", "mismatch", "root"],
)
def test_bad_xml_is_refused(text, error):
    with pytest.raises(InputError, match=f"^sample{error}"):
        read(text)


def test_too_many_elements_are_refused(monkeypatch):
    monkeypatch.setattr(markup, "MAX_ELEMENTS", 10)
    with pytest.raises(InputError, match="more than the limit of 10 elements"):
        read(SAMPLES["tpn"])


def test_too_many_steps_are_refused_where_they_pass_the_limit(monkeypatch):
    monkeypatch.setitem(MAX_COUNTS, "activities", 2)
    with pytest.raises(InputError, match=r"^sample:4: .*more steps than the limit of 2"):
        read(SAMPLES["pddl"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", SAMPLES)
def test_files_saved_on_windows_read_the_same(kind, encoding, tmp_path):
    head = "" if kind == "pddl" else '<?xml version="1.0" encoding="UTF-16"?>\n'
    path = tmp_path / "sample.txt"
    path.write_text(head + SAMPLES[kind], encoding=encoding, newline="\r\n")
    assert load_plan(path) == read(SAMPLES[kind])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_a_sound_plan_or_an_input_error(kind):
    rng = random.Random(kind)
    pieces = re.split(r"(<[^<>]*>[^<>]*</[^<>]*>|<[^<>]*>|[\s()\[\]])", SAMPLES[kind])
    pieces = [piece for piece in pieces if piece]
    plans = errors = 0
    for _ in range(600):
        damaged = list(pieces)
        for index in rng.sample(range(len(pieces)), rng.randint(1, 3)):
            odd, piece = rng.choice(ODD), pieces[index]
            revalued = re.sub(r'(?<=>)[^<>]+|(?<==")[^"]*', odd, piece, count=1)
            damaged[index] = rng.choice([odd, piece * 2, rng.choice(pieces), revalued, revalued])
        try:
            plan = read("".join(damaged))
        except InputError as error:
            assert all(problem.file == "sample" for problem in error.problems)
            errors += 1
        else:
            assert plan is None or plan_from_data(plan_to_data(plan)) == plan
            plans += 1
    assert plans > 20 and errors > 20
