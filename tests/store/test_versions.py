"""Earlier versions: which are kept, what they cost, and how they come back."""

import datetime as dt

import pytest

import portfolio as pf
from portfolio.store import Encoder, UnreadableVersionError, Version
from portfolio.store.retention import revisions_to_keep
from portfolio.workspace.file import archive
from portfolio.workspace.saved import SavedWorkspace
from tests.store.cases import (
    ANN,
    Clock,
    assert_no_part_is_lost_or_left_over,
    capital,
    damage_latest,
    save,
    sql,
    work,
)
from tests.support.files import RELEASED, document_of
from tests.workspace.test_saving import assert_equal


def test_a_hundred_moves_push_out_nothing_that_matters_and_store_the_prices_once(store, url, clock):
    entry, encoder = store.create(ANN, "Client", work(1000)), Encoder()
    for amount in 1001, 1002:
        entry = save(store, entry, work(amount))
    clock.advance(days=1)
    entry = save(store, entry, work(1003))
    entry = save(store, entry, saved := work(1004, seed=1, periods=5000))
    saved.workspace.keep("Mine", pf.minimize_risk(saved.history, pf.Variance()))
    entry, used = save(store, entry, saved), store.used_megabytes(ANN)
    for move in range(104):
        clock.advance(seconds=1)
        entry = save(store, entry, work(2000 + move, seed=1, periods=5000), encoder)
    versions = store.versions(ANN, entry.id)
    assert [(v.revision, v.data_name, v.portfolios, v.milestone) for v in versions[10:]] == [
        (6, "Data 1", 1, "Before a portfolio was removed"),
        (4, "Data 0", 0, "Before the data changed"),
        (3, "Data 0", 0, None),
        (1, "Data 0", 0, "As first saved"),
    ]
    amounts = [capital(store, entry, version.revision) for version in versions]
    assert amounts == [*range(2103, 2093, -1), 1004, 1003, 1002, 1000]
    assert store.used_megabytes(ANN) < 1.1 * used
    assert_no_part_is_lost_or_left_over(url)


def test_years_of_work_leave_a_bounded_number_of_versions_and_the_end_of_each_recent_day():
    clock, versions, ends, revision = Clock(), [], [], 0
    for _ in range(500):
        for _ in range(20):
            clock.advance(minutes=7)
            versions.insert(0, Version(revision := revision + 1, clock.now, "Data", 0, None))
        ends.append(revision)
        kept = revisions_to_keep(versions)
        versions = [version for version in versions if version.revision in kept]
        assert {*ends[-14:]} <= kept
        clock.advance(days=1, minutes=-140)
    assert len(versions) <= 10 + 12 + 24 + 14 + 12
    assert clock.now - versions[-1].saved_at > dt.timedelta(days=300)


def test_restoring_adds_a_version_and_so_can_be_undone(store):
    entry = save(store, store.create(ANN, "Client", work(1000)), work(2000))
    restored = store.restore(ANN, entry.id, 1)
    assert (restored.entry.revision, restored.saved.capital) == (3, 1000)
    assert capital(store, entry) == 1000
    assert store.versions(ANN, entry.id)[1].milestone == "Before a version was restored"
    assert store.restore(ANN, entry.id, 2).saved.capital == 2000


def test_an_earlier_version_is_restored_when_the_latest_is_damaged(store, url):
    entry = save(store, store.create(ANN, "Client", work(1000)), work(2000))
    damage_latest(url, entry)
    for call in store.load, store.export, lambda *both: store.restore(*both, 2):
        with pytest.raises(UnreadableVersionError, match="Restore an earlier one"):
            call(ANN, entry.id)
    entry = store.restore(ANN, entry.id, 1).entry
    assert capital(store, entry) == 1000
    # The same work again must not lean on the damaged part.
    assert capital(store, save(store, entry, work(2000))) == 2000


def test_a_part_that_unpacks_to_other_bytes_is_noticed(store, url):
    entry = store.create(ANN, "Client", work(seed=1, periods=500))
    store.create(ANN, "Another", work(seed=2, periods=500))
    (one,), (other,) = sql(url, "SELECT name FROM desk_parts ORDER BY size DESC LIMIT 2")
    swap = f"CASE name WHEN '{one}' THEN '{other}' ELSE '{one}' END"
    sql(url, f"UPDATE desk_parts SET name = 'x' || {swap} WHERE name IN ('{one}', '{other}')")
    sql(url, "UPDATE desk_parts SET name = substr(name, 2) WHERE name LIKE 'x%'")
    with pytest.raises(UnreadableVersionError):
        store.load(ANN, entry.id)


def test_a_version_from_a_newer_release_is_refused_but_exported(store, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(archive, "VERSION", 99)
        entry = store.create(ANN, "Client", work())
    with pytest.raises(UnreadableVersionError, match="Upgrade"):
        store.load(ANN, entry.id)
    assert document_of(store.export(ANN, entry.id))["version"] == 99


def test_a_version_from_an_older_release_is_migrated_as_its_file_is(store, monkeypatch):
    """Version 3 stored this leftover among the settings, and the migration drops it."""
    saved = SavedWorkspace.from_bytes(RELEASED[3])
    with monkeypatch.context() as older:
        older.setattr(archive, "VERSION", 3)
        with_leftover = SavedWorkspace(saved.workspace, saved.settings | {"guesses": 1})
        entry = store.create(ANN, "Client", with_leftover)
    loaded = store.load(ANN, entry.id).saved
    assert_equal([loaded.settings, loaded.notes], [saved.settings, ()])
