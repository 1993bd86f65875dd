import random
from functools import reduce
from itertools import product
from operator import or_

from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import Choices, subsumes


def test_first_open_and_count_equal_enumeration():
    for seed in range(400):
        rng = random.Random(seed)
        options = {f"c{i}": "abc"[: rng.choice([1, 2, 2, 3])] for i in range(rng.randint(1, 6))}
        choices = Choices(options)
        every = product(*options.values())
        live = [choices.mask(dict(zip(options, taken, strict=True))) for taken in every]
        conflicts = AllowedScenarios(choices)
        while live:
            batch = []
            for _ in range(rng.randint(1, 3)):
                names = rng.sample(list(options), min(len(options), rng.choice([1, 2, 2, 3, 3])))
                batch.append(choices.mask({name: rng.choice(options[name]) for name in names}))
            before = reduce(or_, live)
            live = [one for one in live if not any(subsumes(c, one) for c in batch)]
            copy = conflicts.with_more(batch)
            assert conflicts.open == before
            assert conflicts.add(batch) == before & ~reduce(or_, live, 0)
            for one in (conflicts, copy):
                assert (one.first, one.count()) == (next(iter(live), None), len(live))


def test_independent_choices_are_counted_without_listing_them():
    choices = Choices({f"c{i}": "ab" for i in range(1000)})
    pairs = [choices.mask({f"c{i}": "a", f"c{i + 1}": "a"}) for i in range(0, 1000, 2)]
    assert AllowedScenarios(choices, pairs).count() == 3**500
