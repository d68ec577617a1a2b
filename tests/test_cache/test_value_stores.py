"""The memory store and the joblib store answer the oracle alike."""

from fractions import Fraction

import joblib
import pytest

from lazyrecip import Score, Solver
from lazyrecip._cache.cached_values import CachedValues
from lazyrecip._cache.memory_values import MemoryValues
from lazyrecip._cache.store import Store, open_store
from lazyrecip._dependencies.declared_files import DeclaredFiles
from lazyrecip._game.players import Roster
from lazyrecip._game.score import resamples_of

ROSTER = Roster(["ann", "bob"])


@pytest.fixture(params=["memory", "joblib"])
def store(request, in_empty_folder):
    if request.param == "memory":
        return MemoryValues(len, ROSTER)
    return CachedValues(
        open_store("cache"), len, ROSTER, None, None, DeclaredFiles(None, None, ROSTER)
    )


def write(store, mask, value, seconds=None, resamples=None):
    store.start_valuing()
    store.prepare_to_write()
    assert store.claim(mask)
    store.write(mask, value, seconds, resamples, None)


def resamples(*numbers):
    return resamples_of(Score(1, list(numbers) * 20))


def test_values_keep_their_type_from_one_query_to_the_next(store):
    values = {1: 10**30, 2: 0.1, 3: Fraction(1, 3)}
    with store.opened():
        assert store.known == {}
        for mask, value in values.items():
            write(store, mask, value)
    with store.opened() as was_replaced:
        store.read_new()
        assert (was_replaced, repr(store.known)) == (False, repr(values))


def test_only_valuations_are_timed(store):
    with store.opened():
        write(store, 1, 1)
        assert store.timings.mean() is None
        write(store, 2, 1, seconds=2.0)
        write(store, 3, 1, seconds=4.0)
        assert (store.timings.mean(), store.timings.of) == (3, {2: 2, 3: 4})


def test_resamples_come_with_a_value_or_later_and_are_never_replaced(store):
    with store.opened():
        write(store, 1, 1, resamples=resamples(1, 2))
        write(store, 2, 1)
        assert list(store.read_resamples([2, 1])) == [None, resamples(1, 2)]
        assert store.add_resamples(2, resamples(3, 4))
        assert store.add_resamples(1, resamples(1, 2))
        assert not store.add_resamples(1, resamples(3, 4))
        assert list(store.read_resamples([1, 2])) == [resamples(1, 2), resamples(3, 4)]


def test_the_last_batch_that_was_asked_and_the_first_that_was_chosen_stand(store):
    with store.opened():
        assert store.batch_log.read_asked(3, "monotone") == []
        store.batch_log.write_asked(3, "monotone", [1])
        store.batch_log.write_asked(3, "monotone", [2, 3])
        assert (
            store.batch_log.read_asked(3, "monotone"),
            store.batch_log.read_asked(1, "monotone"),
        ) == ([2, 3], [])
        assert [store.batch_log.recorded_batch(3, "step 1", batch) for batch in ([1], [2])] == [
            [1],
            [1],
        ]


def test_a_released_claim_can_be_taken_again(store):
    with store.opened():
        store.prepare_to_write()
        assert store.claim(1)
        store.release(1)
        write(store, 1, 5)
        assert store.known == {1: 5}


def test_values_go_through_the_backend_that_joblib_has_registered(in_empty_folder, monkeypatch):
    dumped = []

    class Listening(Store):
        def dump_item(self, call_id, item, **more):
            dumped.append((call_id[0], item))
            super().dump_item(call_id, item, **more)

    monkeypatch.setitem(joblib.memory._STORE_BACKENDS, "lazyrecip", Listening)
    Solver(sum, [1, 2], cache="cache", key="k").rewards()
    assert [item for space, item in dumped if space == "values:k"] == [1, 2, 3]
