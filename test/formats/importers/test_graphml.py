import pytest
from foreign_samples import SECOND, edge, graphml, read

from drake_executive.errors import InputError, PlanWarning
from drake_executive.plan import Activity, Constraint

pytestmark = pytest.mark.filterwarnings("error")


def test_an_edge_bounds_its_target_less_its_source():
    plan = read(graphml(edge("Z", "A", Value=7), edge("A", "Z", LabeledValues="{(⊡, -3) }")))
    assert (plan.start, plan.events) == ("Z", ("Z", "A", "C"))
    assert plan.constraints == (
        Constraint("Z", "A", high=7 * SECOND),
        Constraint("Z", "A", low=3 * SECOND),
    )


def test_z_may_be_absent_and_opposite_edges_may_clash():
    plan = read(graphml(edge("A", "C", Value=1), edge("C", "A", Value=-2), nodes="AC"))
    assert (plan.start, len(plan.constraints)) == (None, 2)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("there", "back", "low"),
    [
        ({"Value": 5}, {"Value": -2}, 2),
        ({"Value": 5}, {"Value": 0}, 0),
        ({"LabeledValue": "LC(C):2"}, {"LabeledValue": "UC(C):-5"}, 2),
        ({"LabeledValue": "LC(C):2", "Value": 5}, {"Value": -2}, 2),
        ({"Value": 5}, {"LabeledValue": "UC(C):-5", "Value": -2}, 2),
        ({"Value": 5}, {"LabeledValue": "UC(C):-5", "Value": 0}, 0),
        ({"LabeledValue": "LC(C):2", "Value": 5}, {"LabeledValue": "UC(C):-5", "Value": -2}, 2),
        (
            {"LowerCaseLabeledValues": "{(⊡, C, 2) }"},
            {"UpperCaseLabeledValues": "{(C, -5, ⊡) }"},
            2,
        ),
    ],
)
def test_each_spelling_of_a_contingent_link(there, back, low, step):
    edges = [edge("A", "C", **there), edge("C", "A", **back)][::step]
    plan = read(graphml(*edges, default_type="contingent"))
    assert plan.activities == (Activity("C", low * SECOND, 5 * SECOND, "A", "C", uncertain=True),)
    assert not plan.constraints


@pytest.mark.parametrize(
    ("part", "warning"),
    [
        (edge("A", "C"), "an edge has no weight"),
        (edge("A", "C", Type="derived", LabeledValue="UC(C):-1"), "a wait outside"),
        (edge("A", "C", Value=1, Period=3), "the edge data Period"),
        ('<hyperedge><endpoint node="A"/></hyperedge>', "<hyperedge> in <graph>"),
    ],
)
def test_what_is_not_honoured_gets_a_warning(part, warning):
    with pytest.warns(PlanWarning, match=f"^sample:2: {warning}"):
        read(graphml(part))


@pytest.mark.parametrize(
    ("part", "error"),
    [
        ('<node id="P?"><data key="Obs">p</data></node>', "observed propositions"),
        ('<node id="N"><data key="Label">¬p</data></node>', "observed propositions"),
        (edge("A", "C", LabeledValues="{(p, 4) }"), "observed propositions"),
        ('<data key="NetworkType">CSTNPSU</data>', "type CSTNPSU is not supported"),
        (edge("A", "C", Type="contingent", Value=3), "needs one weight each way"),
        (
            edge("A", "C", Type="contingent", LabeledValue="LC(C):2")
            + edge("C", "A", Type="contingent", Value=-2),
            "needs both its bounds",
        ),
        (edge("A", "C", Value=3).replace("<edge", '<edge directed="0"'), "undirected"),
        (edge("A", "C", Type="guarded", Value=3), "type 'guarded'"),
        (edge("A", "X", Value=3), "unknown node 'X'"),
        (edge("A", "C", Value="soon"), "'soon'"),
        (edge("A", "C", LabeledValues="4"), "not a set of labeled values"),
        (edge("A", "C", Value=3).replace("<edge", '<edge directed="false"'), "undirected"),
        ('<node id="A"/>', "an id of its own"),
    ],
)
def test_refusals_name_the_line_and_the_cause(part, error):
    with pytest.raises(InputError, match=f"^sample:2: .*{error}"):
        read(graphml(part))


def test_other_graphml_is_refused():
    with pytest.raises(InputError, match="not from the CSTNU Tool"):
        read(f'<graphml><graph><node id="A"/>{edge("A", "A")}</graph></graphml>')
