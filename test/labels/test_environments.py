"""The paper's worked examples of environments, conflicts and kernels."""

import pytest

from drake_executive.labels.environments import Choices, bits, subsumes

CHOICES = Choices({name: ["1", "2"] for name in "xyz"})


def label(**options):
    return CHOICES.mask({choice: str(option) for choice, option in options.items()})


def test_example_4_6_subsumption():
    assert subsumes(label(x=1, z=1), label(x=1, y=2, z=1))
    assert not subsumes(label(x=1, y=2, z=1), label(x=1, z=1))
    assert not subsumes(label(x=2), label(x=1, z=1))
    assert subsumes(label(), label())


def test_example_5_5_a_conflict_covers_every_environment_that_holds_it():
    conflict = label(x=1, y=1)
    assert subsumes(conflict, label(x=1, y=1, z=2))
    assert not subsumes(conflict, label(x=1, y=2, z=2))


def test_example_5_7_constituent_kernels():
    assert CHOICES.kernels(label(x=1, y=1)) == [label(x=2), label(y=2)]


def test_kernels_name_every_other_option_and_a_lone_option_has_none():
    choices = Choices({"x": ["a", "b", "c"], "only": ["way"]})
    kernels = choices.kernels(choices.mask({"x": "b", "only": "way"}))
    assert [choices.names(kernel) for kernel in kernels] == [{"x": "a"}, {"x": "c"}]


def test_example_5_9_union():
    assert CHOICES.union(label(x=1), label(y=2)) == label(x=1, y=2)
    assert CHOICES.union(label(x=1), label(x=1, y=2)) == label(x=1, y=2)
    assert CHOICES.union(label(x=1), label(x=2, y=2)) is None


def test_names_come_back_in_order_of_preference():
    assert CHOICES.pairs(label(z=1, x=2)) == (("x", "2"), ("z", "1"))
    assert list(bits(label(z=1, x=2))) == [1, 4]


@pytest.mark.parametrize(
    ("mask", "valid"), [(0, True), (0b100110, True), (0b11, False), (1 << 6, False), (-1, False)]
)
def test_an_environment_has_one_known_option_of_a_choice_at_most(mask, valid):
    assert CHOICES.is_environment(mask) == valid
