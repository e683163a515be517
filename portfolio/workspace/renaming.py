"""Renaming a kept portfolio, together with every choice that refers to it."""

from collections.abc import MutableMapping
from dataclasses import replace
from typing import Any

from portfolio.errors import DataError
from portfolio.workspace.settings import registry
from portfolio.workspace.settings.kinds import Menu
from portfolio.workspace.state import Workspace

LONGEST_NAME = 80


def rename_kept(
    workspace: Workspace, values: MutableMapping[str, Any], old: str, typed: str
) -> None:
    """Rename the kept portfolio `old`, and update the settings in `values` that chose it.

    Raises:
        DataError: The name is empty or taken.
    """
    if (new := " ".join(typed.split())) == old:
        return
    if not new:
        raise DataError("Type a name for the portfolio.")
    if workspace.unused_name(new) != new:
        raise DataError(f'The name "{new}" is taken. Type another.')
    workspace.kept[:] = [
        replace(kept, name=new) if kept.name == old else kept for kept in workspace.kept
    ]
    if workspace.current and workspace.current.name == old:
        workspace.current = replace(workspace.current, name=new)
    for key, value in registry.saved_values(dict(values)).items():
        if not isinstance(setting := registry.find(key), Menu):
            continue
        # A menu that also offers assets marks its portfolios, so that the names cannot clash.
        ids = {old: new} if setting.of_portfolios else {f"Kept: {old}": f"Kept: {new}"}
        chosen = [ids.get(id, id) for id in value] if isinstance(value, list) else None
        renamed = ids.get(value, value) if isinstance(value, str) else chosen or value
        # The id of such a family's member lists the portfolios that were on offer.
        is_listed = setting.of_portfolios and setting.family
        new_key = key.replace(repr(old), repr(new)) if is_listed else key
        if (new_key, renamed) != (key, value):
            values[new_key] = renamed
