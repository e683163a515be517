"""Several processes and threads on one database, and processes that are killed while they save."""

import contextlib
import multiprocessing
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from portfolio.store import ConflictError, Encoder, Store, StoreUnavailableError
from tests.store.cases import (
    ANN,
    assert_no_part_is_lost_or_left_over,
    capital,
    dataset,
    save,
    sql,
    work,
)

# A fork starts in milliseconds, with every library loaded.
FORK = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def in_processes(count, function):
    barrier = FORK.Barrier(count)
    processes = [
        FORK.Process(target=lambda n=n: (barrier.wait(), function(n))) for n in range(count)
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0] * count


def patiently(call, *arguments):
    """Writers that never pause can keep SQLite locked for longer than a call waits."""
    while True:
        try:
            return call(*arguments)
        except StoreUnavailableError as error:
            if "locked" not in str(error):
                raise


def add_one(store, entry):
    while True:
        with contextlib.suppress(ConflictError):
            loaded = store.load(ANN, entry.id)
            # Each writer's change differs, or it would count as the same change.
            saved = work(loaded.saved.capital + 1)
            saved.workspace.by_page["writer"] = os.urandom(8).hex()
            return save(store, loaded.entry, saved)


def test_servers_that_start_together_make_the_tables_once(url):
    in_processes(4, lambda _: patiently(Store(url).create, ANN, "Client", work()))
    names = {entry.name for entry in Store(url).workspaces(ANN)}
    assert names == {"Client", "Client (2)", "Client (3)", "Client (4)"}
    assert sql(url, "SELECT * FROM desk_format") == [(1,)]


def test_no_update_is_lost_between_processes_or_threads(store, url):
    entry = store.create(ANN, "Counter", work(1000))
    store.close()

    def count(_):
        own = Store(url)
        with ThreadPoolExecutor(2) as threads:
            [*threads.map(lambda _: patiently(add_one, own, entry), range(16))]

    in_processes(2, count)
    assert (capital(store, entry), store.entry(ANN, entry.id).revision) == (1032, 33)


def test_a_part_is_never_collected_while_another_process_takes_it_up(url):
    def come_and_go(number):
        store = Store(url)
        for turn in range(15):
            entry = patiently(store.create, ANN, "Brief", work(seed=turn % 2))
            entry = patiently(save, store, entry, work(2000 + number, seed=2))
            assert patiently(capital, store, entry) == 2000 + number
            assert patiently(capital, store, entry, 1) == 1000
            patiently(store.delete_for_good, ANN, entry.id)

    in_processes(3, come_and_go)
    assert sql(url, "SELECT name FROM desk_parts") == []


def numbered(revision):
    """The data changes with every third version, so that parts keep coming and going."""
    return work(1000 + revision, seed=revision // 3 % 24, periods=500)


def save_for_ever(store, entry, pipe):
    entry, encoder = store.entry(ANN, entry.id), Encoder()
    while True:
        pipe.send(entry.revision)
        entry = save(store, entry, numbered(entry.revision + 1), encoder)


def test_a_process_that_is_killed_while_saving_leaves_the_last_good_version(store, url, path):
    entry, rng, interrupted = store.create(ANN, "Client", numbered(1)), random.Random(0), 0
    start = time.perf_counter()
    for revision in range(2, 75):
        entry = save(store, entry, numbered(revision))
    span = 2 * (time.perf_counter() - start) / 73
    for _ in range(200 if "sqlite" in url else 60):
        store.close()  # The fork inherits its compiled statements, but no connection.
        ours, theirs = FORK.Pipe(duplex=False)
        (process := FORK.Process(target=save_for_ever, args=(store, entry, theirs))).start()
        theirs.close()
        confirmed = ours.recv()
        time.sleep(rng.uniform(0, span))
        process.kill()
        process.join()
        assert process.exitcode == -9
        with ours, contextlib.suppress(EOFError):
            while True:
                confirmed = ours.recv()
        interrupted += path.with_name("store.db-journal").exists()
        loaded = store.load(ANN, entry.id)
        revision = loaded.entry.revision
        assert revision in (confirmed, confirmed + 1)
        assert loaded.saved.capital == 1000 + revision
        assert loaded.saved.history.returns.equals(dataset(revision // 3 % 24, 500).whole.returns)
    for version in store.versions(ANN, entry.id):
        assert capital(store, entry, version.revision) == 1000 + version.revision
    assert_no_part_is_lost_or_left_over(url)
    if "sqlite" in url:
        assert interrupted >= 10, "Too few kills fell within a write to show anything."
        assert sql(url, "PRAGMA integrity_check") == [("ok",)]
