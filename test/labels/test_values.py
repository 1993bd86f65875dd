"""The paper's worked examples of labeled value sets, and their meaning in every scenario."""

import itertools
import random

from drake_executive.labels.environments import Choices
from drake_executive.labels.values import ValueSet
from drake_executive.plan import Constraint, Plan
from drake_executive.temporal.network import Network

CHOICES = Choices({"x": ["1", "2"], "y": ["1", "2"]})
X1, X2, Y1, Y2 = (CHOICES.mask({choice: option}) for choice, option in CHOICES.options)


def test_example_4_8_dominance():
    assert ValueSet.of([(4, X1), (4, 0)]) == ValueSet.of([(4, 0), (4, X1)]) == [(4, 0)]
    assert ValueSet.of([(4, X1), (2, X1)]) == [(2, X1)]
    assert not ValueSet.of([(2, X1)]).dominates(4, 0)


def test_example_4_10_rival_options_keep_their_own_values():
    values = ValueSet.of([(3, X1), (5, X2)])
    assert (values.query(X1), values.query(X2), values.query(Y1)) == (3, 5, None)


def test_adding_says_whether_the_set_changed():
    values = ValueSet()
    assert [values.add(3, X1), values.add(3, X1), values.add(2, X1 | Y1)] == [True, False, True]


def test_example_5_2_query():
    values = ValueSet.of([(3, X1), (5, 0)])
    assert values.query(X1 | Y1) == 3
    assert values.query(X2 | Y2) == 5


def test_examples_5_9_and_5_11_sums_unite_labels():
    assert ValueSet.of([(2, X1)]).plus(ValueSet.of([(3, Y2)]), CHOICES) == [(5, X1 | Y2)]
    assert ValueSet.of([(3, X1)]).plus(ValueSet.of([(6, Y1)]), CHOICES) == [(9, X1 | Y1)]
    assert ValueSet.of([(3, X1)]).plus(ValueSet.of([(6, X2)]), CHOICES) == []


def test_examples_4_12_and_5_14_relaxation():
    constraints = [
        Constraint("A", "B", high=1),
        Constraint("A", "C", high=3, when={"x": "1"}),
        Constraint("A", "C", high=7, when={"x": "2"}),
        Constraint("B", "C", high=4, when={"x": "2"}),
    ]
    edges = Network(Plan(choices={"x": ["1", "2"]}, constraints=constraints)).edges
    ab, ac, bc = (
        ValueSet.of(edge[2:] for edge in edges if edge[:2] == pair)
        for pair in [(0, 1), (0, 2), (1, 2)]
    )
    assert ac == [(3, X1), (7, X2)]
    assert ab.plus(bc, CHOICES) == [(5, X2)]
    assert ValueSet.of(ac + ab.plus(bc, CHOICES)) == [(3, X1), (5, X2)]


def test_sets_and_their_sums_mean_the_same_as_their_pairs_in_every_scenario():
    rng = random.Random(0)
    labels = [x | y for x in (0, X1, X2) for y in (0, Y1, Y2)]
    for _ in range(300):
        pairs = [[(rng.randint(-4, 4), rng.choice(labels)) for _ in range(5)] for _ in range(2)]
        first, second = map(ValueSet.of, pairs)
        for one, other in itertools.permutations(first, 2):
            assert not ValueSet([one]).dominates(*other)
        for scenario in X1 | Y1, X1 | Y2, X2 | Y1, X2 | Y2:
            a, b = (
                min((value for value, label in some if not label & ~scenario), default=None)
                for some in pairs
            )
            assert (first.query(scenario), second.query(scenario)) == (a, b)
            total = None if None in (a, b) else a + b
            assert first.plus(second, CHOICES).query(scenario) == total
