"""List the saved workspaces of every owner, or export them as .desk files."""

import argparse
import os
from pathlib import Path

from portfolio.commands.output import complain, print_table, printable, write_new_file
from portfolio.store import (
    Holding,
    MissingWorkspaceError,
    Store,
    StoreError,
    UnreadableVersionError,
    configured_store,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action")
    actions.add_parser("list", help="list the workspaces, which is the default")
    export = actions.add_parser("export", help="write .desk files, and never replace a file")
    which = export.add_mutually_exclusive_group(required=True)
    which.add_argument("workspace", nargs="?", help="a workspace's id or name")
    which.add_argument("--all", action="store_true", help="export every workspace that is listed")
    export.add_argument(
        "--to", default=".", metavar="FOLDER", help="where to write (default: this folder)"
    )
    export.add_argument("--revision", type=int, help="the number of an earlier version")


def run(arguments: argparse.Namespace) -> int:
    if (store := configured_store()) is None:
        raise StoreError("FRONTIER_DESK_STORE is off, so no work is saved. Unset it, or set a URL.")
    holdings = store.all_holdings()
    if arguments.action != "export":
        _list(holdings, store.location)
        return 0
    if not holdings:
        raise StoreError(f"There are no workspaces to export in {store.location}.")
    if not arguments.all:
        holdings = [_named(holdings, arguments.workspace)]
    elif arguments.revision is not None:
        raise StoreError("Each workspace numbers its own versions. Name one, or drop --revision.")
    folder = Path(os.path.expanduser(arguments.to))
    exported = [_export(store, each, arguments.revision, folder) for each in holdings]
    return 0 if all(exported) else 1


def _list(holdings: list[Holding], location: str) -> None:
    if not holdings:
        print(f"There are no workspaces in {printable(location)}.")
        return
    print(f"Workspaces in {printable(location)}:\n")
    print_table([("Id", "Owner", "Last saved", "Revision", "Name"), *map(_row, holdings)])


def _row(holding: Holding) -> tuple[str, ...]:
    entry, name = holding.entry, holding.entry.name
    if entry.expires_at:
        name += f" (deleted; kept until {entry.expires_at.astimezone():%Y-%m-%d})"
    saved_at = f"{entry.saved_at.astimezone():%Y-%m-%d %H:%M}"
    return entry.id, holding.label or holding.owner[:8], saved_at, str(entry.revision), name


def _named(holdings: list[Holding], wanted: str) -> Holding:
    found = [each for each in holdings if each.entry.id == wanted]
    found = found or [each for each in holdings if each.entry.name == wanted]
    if not found:
        raise StoreError(
            f'No workspace has the id or name "{wanted}". frontier-desk workspaces lists them.'
        )
    if len(found) > 1:
        ids = ", ".join(each.entry.id for each in found)
        raise StoreError(f'Several workspaces are named "{wanted}". Give one of their ids: {ids}.')
    return found[0]


def _export(store: Store, holding: Holding, revision: int | None, folder: Path) -> bool:
    """Export one workspace, or say why not. One that is damaged does not hold up the others."""
    entry = holding.entry
    try:
        content = store.export_holding(holding, revision)
    except (MissingWorkspaceError, UnreadableVersionError):
        complain(
            f'"{entry.name}" ({entry.id}) was not exported, as that version is damaged or no '
            f"longer kept. Try another with --revision; the latest is {entry.revision}."
        )
    except StoreError as error:
        complain(f'"{entry.name}" ({entry.id}) was not exported. {error}')
    else:
        print(entry.id, printable(str(write_new_file(folder, entry.name, ".desk", content))))
        return True
    return False
