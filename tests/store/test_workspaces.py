"""What an owner can do with their workspaces, and nobody else can."""

import pytest

from portfolio.store import (
    ConflictError,
    MissingWorkspaceError,
    QuotaError,
    Store,
    StoreError,
)
from portfolio.workspace.saved import SavedWorkspace
from tests.store.cases import (
    ANN,
    BOB,
    assert_no_part_is_lost_or_left_over,
    capital,
    save,
    sql,
    work,
)
from tests.support.files import RELEASED
from tests.workspace.test_saving import assert_equal

TABLES = ("desk_owners", "desk_workspaces", "desk_versions", "desk_parts", "desk_uses")


def test_every_released_file_imports_and_exports_whole(store):
    for content in RELEASED.values():
        saved = SavedWorkspace.from_bytes(content)
        entry = store.create(ANN, "Imported", saved)
        loaded = store.load(ANN, entry.id).saved
        for again in loaded, SavedWorkspace.from_bytes(store.export(ANN, entry.id)):
            assert_equal([again.workspace, again.settings], [saved.workspace, saved.settings])
            assert again.notes == ()
        assert save(store, entry, loaded) == entry, "Opening alone must not make a new version."


def test_a_save_adds_a_version_only_if_something_changed(store, clock):
    first = store.create(ANN, "Client", work(1000))
    clock.advance(minutes=1)
    assert save(store, first, work(1000)) == first
    second = save(store, first, work(2000))
    assert (second.revision, second.saved_at) == (2, clock.now)
    assert store.workspaces(ANN) == [second]
    assert [capital(store, second, revision) for revision in (None, 1, 2)] == [2000, 1000, 2000]
    for revision in 0, 3, 10**30:
        with pytest.raises(MissingWorkspaceError, match="version"):
            store.load(ANN, first.id, revision)


def test_two_tabs_never_overwrite_each_other(store):
    opened = store.create(ANN, "Client", work(1000))
    theirs = save(store, opened, work(2000))
    with pytest.raises(ConflictError) as raised:
        save(store, opened, work(3000))
    assert raised.value.latest == theirs
    assert capital(store, opened) == 2000
    assert save(store, opened, work(2000)) == theirs, "The same change is no conflict."


def test_another_owners_workspace_is_refused_exactly_as_a_missing_one(store, url):
    live, deleted = store.create(ANN, "Live", work()), store.create(ANN, "Deleted", work())
    store.delete(ANN, deleted.id)
    own = store.create(BOB, "His own", work())
    before = [sorted(sql(url, f"SELECT * FROM {table}")) for table in TABLES]
    calls = dict.fromkeys(["entry", "load", "export", "versions", "mark_opened", "duplicate"], ())
    calls |= dict.fromkeys(["delete", "undelete", "delete_for_good"], ())
    calls |= {"save": (work(5000), 1), "rename": ("Mine",), "restore": (1,)}
    messages = set()
    for method, arguments in calls.items():
        for owner in BOB, "a newcomer":
            for workspace in live.id, deleted.id, "0" * 16, "' OR '' = '\0":
                with pytest.raises(MissingWorkspaceError) as raised:
                    getattr(store, method)(owner, workspace, *arguments)
                messages.add(str(raised.value))
    assert len(messages) == 1
    assert (store.workspaces(BOB), store.workspaces(BOB, deleted=True)) == ([own], [])
    assert store.last_opened("a newcomer") is None
    assert [sorted(sql(url, f"SELECT * FROM {table}")) for table in TABLES] == before
    assert ANN not in repr(before)


def test_names_stay_text(store):
    names = ['O\'Neil "Jr"', "../a\\b", "<b>*x*</b>", "a\0b\nc", "%s :x ?; --", "年金 🙂", "\ud800"]
    for name in names:
        entry = store.create(name, name, work(), label=name)
        assert store.workspaces(name)[0].name == name
        store.rename(name, entry.id, name * 2)
    assert {(h.label, h.entry.name) for h in store.all_holdings()} == {(n, n * 2) for n in names}
    for name in " ", "x" * 201:
        with pytest.raises(StoreError, match="1 to 200 characters"):
            store.create(ANN, name, work())


def test_a_duplicate_takes_no_room_and_outlives_its_original(store, url):
    original = save(store, store.create(ANN, "Client", work(1000)), work(2000))
    used, copy = store.used_megabytes(ANN), store.duplicate(ANN, original.id)
    assert (copy.name, copy.revision, store.used_megabytes(ANN)) == ("Client (2)", 1, used)
    assert store.rename(ANN, copy.id, "Client").name == "Client (2)"
    assert store.rename(ANN, original.id, " Client ") == original
    store.delete_for_good(ANN, original.id)
    assert capital(store, copy) == 2000
    assert_no_part_is_lost_or_left_over(url)
    store.delete_for_good(ANN, copy.id)
    assert not any(sql(url, f"SELECT * FROM {table}") for table in TABLES)


def test_a_deletion_can_be_undone_for_30_days_and_is_then_purged(store, url, clock):
    entry = store.create(ANN, "Client", work(1000))
    deleted = store.delete(ANN, entry.id)
    assert (store.workspaces(ANN), store.workspaces(ANN, deleted=True)) == ([], [deleted])
    with pytest.raises(MissingWorkspaceError):
        save(store, entry, work(2000))
    clock.advance(days=30, seconds=-1)
    store.create(ANN, "Client", work(seed=1))
    assert store.undelete(ANN, entry.id).name == "Client (2)"
    assert capital(store, entry) == 1000
    store.delete(ANN, entry.id)
    clock.advance(days=30)
    assert store.workspaces(ANN, deleted=True) == []
    with pytest.raises(MissingWorkspaceError):
        store.undelete(ANN, entry.id)
    store.create(BOB, "Anybody's visit purges", work())
    assert (entry.id,) not in sql(url, "SELECT id FROM desk_workspaces")
    assert_no_part_is_lost_or_left_over(url)


def test_the_workspace_that_was_opened_last_is_remembered(store, clock):
    assert store.last_opened(ANN) is None
    first, second = store.create(ANN, "First", work()), store.create(ANN, "Second", work())
    assert store.last_opened(ANN) == second
    store.mark_opened(ANN, first.id)
    clock.advance(minutes=1)
    second = save(store, second, work(2000))
    assert store.last_opened(ANN) == first
    store.delete(ANN, first.id)
    assert store.last_opened(ANN) == second


def test_each_owner_has_a_quota(store, url):
    store.quota_megabytes = 0.3
    # Each of these histories takes about 0.2 MB.
    one, other = work(seed=1, periods=5000), work(seed=2, periods=5000)
    entry = store.create(ANN, "One", one)
    for refused in lambda: store.create(ANN, "Other", other), lambda: save(store, entry, other):
        with pytest.raises(QuotaError, match=r"quota of 0\.3 MB"):
            refused()
    assert store.workspaces(ANN) == [entry]
    assert_no_part_is_lost_or_left_over(url)
    store.create(BOB, "Other", other)
    store.quota_megabytes = 0.1
    assert capital(store, entry) == 1000, "Work over a lowered quota still opens."
    store.delete_for_good(ANN, entry.id)
    store.quota_megabytes = 0.3
    assert store.create(ANN, "Other", other).revision == 1


def test_an_empty_owner_is_a_programming_error():
    with pytest.raises(ValueError, match="every visitor"):
        Store("unused").workspaces("")
