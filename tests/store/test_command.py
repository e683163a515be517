"""`frontier-desk workspaces`, and `frontier-desk` without a subcommand."""

import sys
from unittest import mock

import pytest

import frontier_desk
import portfolio as pf
from portfolio import launch
from portfolio.commands.output import file_stem
from portfolio.store import configured_store
from tests.store.cases import ANN, BOB, damage_latest, only_sqlite, save, work


@pytest.fixture
def store(url, monkeypatch):
    monkeypatch.setenv("FRONTIER_DESK_STORE", url)
    yield (store := configured_store())
    store.close()


@pytest.fixture
def here(tmp_path, monkeypatch):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def command(monkeypatch, capsys, here):
    """Return a function that gives the exit status, and the lines of output and of errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["frontier-desk", "workspaces", *arguments])
        with pytest.raises(SystemExit) as stopped:
            launch.main()
        return stopped.value.code, *(text.splitlines() for text in capsys.readouterr())

    return run


def capitals(folder):
    return {path.name: pf.open_workspace(path).capital for path in folder.iterdir()}


def test_every_owners_work_is_listed_and_exported(store, command, here):
    ann = store.create(ANN, "Smith", work(1000), label="ann@example.com")
    bob = store.create(BOB, "../Smith\x1b[2J\n", work(2000))
    store.delete(BOB, store.create(BOB, "Smith", work(3000)).id)
    status, lines, errors = command()
    assert (status, errors, len(lines)) == (0, [], 6)
    assert "Smith (deleted; kept until " in lines[3]
    assert lines[4].startswith(bob.id)
    assert lines[4].endswith(r"../Smith\x1b[2J")
    assert lines[5].split()[:2] == [ann.id, "ann@example.com"]
    assert command("export", "--all", "--to", "out/all")[0] == 0
    expected = {"Smith.desk": 3000, "Smith_2J.desk": 2000, "Smith (2).desk": 1000}
    assert capitals(here / "out/all") == expected


@only_sqlite
def test_an_export_replaces_no_file(store, command, here):
    entry = save(store, store.create(ANN, "Smith", work(1000)), work(2000))
    assert command("export", "Smith") == (0, [f"{entry.id} Smith.desk"], [])
    assert command("export", entry.id, "--revision", "1")[1] == [f"{entry.id} Smith (2).desk"]
    assert capitals(here) == {"Smith.desk": 2000, "Smith (2).desk": 1000}
    assert (here / "Smith.desk").stat().st_mode & 0o777 == 0o600


@only_sqlite
def test_listing_creates_no_database(store, command, path):
    assert command() == command("list") == (0, [f"There are no workspaces in {path}."], [])
    assert command("export", "--all")[0] == 1
    assert not path.parent.exists()


@only_sqlite
def test_a_damaged_workspace_does_not_hold_up_the_others(store, url, command, here):
    store.create(ANN, "Good", work(1000))
    damage_latest(url, store.create(ANN, "Bad", work(2000)))
    status, _, [error] = command("export", "--all")
    assert (status, capitals(here)) == (1, {"Good.desk": 1000})
    assert '"Bad"' in error


@only_sqlite
def test_a_failure_is_one_line(store, command, path, monkeypatch):
    def failure(*arguments):
        status, lines, [error] = command(*arguments)
        assert (status, lines) == (1, [])
        return error

    entry = store.create(ANN, "Smith", work())
    store.create(BOB, "Smith", work())
    assert "No workspace has" in failure("export", "Jones")
    assert entry.id in failure("export", "Smith")
    assert "the latest is 1" in failure("export", entry.id, "--revision", "7")
    assert "drop --revision" in failure("export", "--all", "--revision", "1")
    assert "Choose another folder" in failure("export", "--all", "--to", str(path))
    path.write_text("This is no database.")
    assert "damaged" in failure()
    monkeypatch.setenv("FRONTIER_DESK_STORE", "off")
    assert "is off" in failure()


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Müller & Söhne (2026)", "Müller & Söhne (2026)"),
        ("/etc/a\\b:c\0", "etc_a_b_c"),
        ("..", "Untitled"),
        ("-rf", "rf"),
        ("nul.txt", "_nul.txt"),
        ("年" * 200, "年" * 40),
        ("a\ud800b", "a_b"),
    ],
    ids=range(7),
)
def test_file_names_are_safe(name, stem):
    assert file_stem(name) == stem


@pytest.mark.parametrize("flags", [[], ["--server.baseUrlPath", "workspaces"]])
def test_anything_else_starts_the_app(flags, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["frontier-desk", *flags])
    with mock.patch("streamlit.web.cli.main") as streamlit:
        launch.main()
    assert streamlit.call_args.args == (
        ["run", str(frontier_desk.app_folder() / "app.py"), *flags],
    )
