import gc

import pytest

from drake_executive.garbage import collected_afterwards


def test_the_collector_is_left_as_it_was_found():
    with pytest.raises(KeyError), collected_afterwards():
        with collected_afterwards():
            pass
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()


def test_a_large_structure_leaves_no_collection_pending():
    with collected_afterwards():
        kept = [[] for _ in range(100_000)]
    assert gc.get_count()[0] < len(kept) // 100
