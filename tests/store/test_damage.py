"""A database that is damaged, foreign or newer is left as it is."""

import random

import pytest

from portfolio.store import MissingWorkspaceError, Store, StoreError, StoreUnavailableError
from tests.store.cases import ANN, capital, only_postgresql, only_sqlite, save, sql, work

PAGE = 4096
DAMAGE = {
    "text": lambda _: b"Date,Price\n" * 500,
    "one byte": lambda _: b"x",
    "cut short": lambda good: good[: len(good) // 2],
    "header": lambda good: bytes(100) + good[100:],
    "all but the first page": lambda good: good[:PAGE].ljust(len(good), b"\xff"),
}


@only_sqlite
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_untouched_and_can_be_moved_away(store, path, damage):
    entry = store.create(ANN, "Client", work())
    path.write_bytes(damaged := damage(path.read_bytes()))
    for call in lambda: save(store, entry, work(2000)), lambda: store.create(ANN, "New", work()):
        with pytest.raises(StoreUnavailableError, match="damaged"):
            call()
    assert path.read_bytes() == damaged
    path.rename(path.with_suffix(".damaged"))
    assert capital(store, store.create(ANN, "New", work(3000))) == 3000


@only_sqlite
def test_damage_that_a_save_would_not_meet_still_stops_it(store, url, path):
    entry = store.create(ANN, "Client", work())
    [(page,)] = sql(url, "SELECT rootpage FROM sqlite_master WHERE name LIKE '%deleted_at'")
    content = bytearray(good := path.read_bytes())
    content[(page - 1) * PAGE : page * PAGE] = bytes(PAGE)
    path.write_bytes(content)
    restarted = Store(url)
    with pytest.raises(StoreUnavailableError, match="damaged"):
        save(restarted, entry, work(2000))
    assert path.read_bytes() == content
    assert capital(restarted, entry) == 1000, "What is readable can be rescued."
    path.write_bytes(good)
    assert save(restarted, entry, work(2000)).revision == 2


@only_sqlite
def test_random_damage_gives_the_right_work_or_a_store_error(store, url, path):
    entry = save(store, store.create(ANN, "Client", work(1000)), work(2000))
    good, rng, outcomes = path.read_bytes(), random.Random(0), set()
    in_use = [place for place, byte in enumerate(good) if byte]
    for _ in range(150):
        content = bytearray(good)
        for place in rng.sample(in_use, 4):
            content[place] = rng.randrange(256)
        path.write_bytes(content)
        store = Store(url)
        try:
            store.last_opened(ANN), store.all_holdings(), store.versions(ANN, entry.id)
            outcomes.add(capital(store, entry, 2))
            save(store, entry, work(3000))
        except StoreError:
            outcomes.add("refused")
    assert outcomes == {2000, "refused"}


@only_sqlite
def test_a_deleted_file_is_started_again(store, path):
    entry = store.create(ANN, "Client", work())
    path.unlink()
    path.parent.rmdir()
    with pytest.raises(MissingWorkspaceError):
        save(store, entry, work(2000))
    assert capital(store, store.create(ANN, "Client", work(2000))) == 2000


@only_sqlite
def test_work_that_is_deleted_for_good_leaves_the_file(store, path):
    store.create(ANN, "Other", work())
    size, entry = path.stat().st_size, store.create(ANN, "Mrs Private", work(periods=5000))
    assert b"Mrs Private" in path.read_bytes()
    store.delete_for_good(ANN, entry.id)
    assert b"Mrs Private" not in path.read_bytes()
    assert path.stat().st_size <= size + PAGE


@only_sqlite
def test_another_programs_file_is_untouched(store, url, path):
    path.parent.mkdir()
    sql(url, "CREATE TABLE recipes (name TEXT)")
    before = path.read_bytes()
    with pytest.raises(StoreUnavailableError, match="another program"):
        store.create(ANN, "Client", work())
    assert path.read_bytes() == before


@only_postgresql
def test_postgresql_may_hold_other_tables_too(store, url):
    sql(url, "CREATE TABLE workspaces AS SELECT 7 AS number")
    assert store.workspaces(ANN) == []
    assert sql(url, "SELECT to_regclass('desk_format')") == [(None,)]
    assert capital(store, store.create(ANN, "Client", work())) == 1000
    assert sql(url, "SELECT * FROM workspaces") == [(7,)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE desk_format SET version = 2", "newer Frontier Desk"),
        ("DROP TABLE desk_format", "damaged"),
        ("DROP TABLE desk_uses", "damaged"),
    ],
)
def test_tables_that_are_newer_or_incomplete_are_refused(store, url, change, words):
    entry = store.create(ANN, "Client", work())
    sql(url, change)
    for call in lambda: store.workspaces(ANN), lambda: store.create(ANN, "New", work()):
        with pytest.raises(StoreUnavailableError, match=words):
            call()
    assert sql(url, "SELECT id FROM desk_workspaces") == [(entry.id,)]
