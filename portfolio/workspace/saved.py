"""A workspace together with its settings, which is what a `.desk` file holds."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from portfolio.data.account.account import Account
from portfolio.data.history import History
from portfolio.data.reading.files.sources import Source
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.results.portfolio import Portfolio
from portfolio.results.units import format_percent
from portfolio.workspace.file.archive import MOST_MEGABYTES, read_archive, write_archive
from portfolio.workspace.file.checks import check_and_repair
from portfolio.workspace.file.classes import check_fields, stored_classes
from portfolio.workspace.settings.pages.data import REPAIR
from portfolio.workspace.state import Workspace
from portfolio.workspace.update import solving
from portfolio.workspace.update.prices import prepare_update


@dataclass(frozen=True, eq=False, repr=False)
class SavedWorkspace(Summarised):
    """A saved workspace. Use `history`, `account`, `capital`, `portfolios`, `update` and `save`."""

    workspace: Workspace
    #: The values of the settings, by id.
    settings: dict[str, Any] = field(default_factory=dict)
    #: There is a sentence for each value that was left out or repaired on opening, or for each
    #: thing that `update` changed.
    notes: tuple[str, ...] = ()
    #: After `update`, old against new: a row for each portfolio that was out of date.
    changes: pd.DataFrame | None = None

    @property
    def history(self) -> History | None:
        """The history, cut to the chosen assets, dates and frequency.

        It is None if means and covariances were given in place of a history.
        """
        return self.workspace.history

    @property
    def account(self) -> Account | None:
        """The account as it was read or typed, or None if there is none."""
        return self.workspace.account

    @property
    def capital(self) -> float:
        """The amount of money that the app shares out."""
        return float(self.workspace.capital)

    @property
    def portfolios(self) -> dict[str, Portfolio]:
        """The kept portfolios by name, as they were kept. Nothing is solved again."""
        return {kept.name: kept.portfolio for kept in self.workspace.kept}

    @property
    def out_of_date(self) -> list[str]:
        """The names of the kept portfolios that were made on other prices than the data's."""
        return [kept.name for kept in self.workspace.kept if self.workspace.staleness(kept)]

    def update(self, source: Source | Iterable[Source] | History | None = None) -> "SavedWorkspace":
        """Take newer prices, keep every choice, and solve the kept portfolios again.

        Args:
            source: Whatever `read_history` takes, or a `History`. It may hold the whole history,
                only the new rows, or one of several files. None fetches again from Yahoo.

        Returns:
            A new workspace; this one is unchanged. Its `notes` say what changed, what was lost and
            what could not be checked, and `changes` shows old against new. A portfolio that cannot
            be solved again is kept as it was, and is listed in `out_of_date`.

        Raises:
            DataError: The new rows leave a hole, or have another frequency or unit.
        """
        old = self.workspace
        update = prepare_update(old, source, REPAIR.read(self.settings))
        copied = {name: deepcopy(getattr(old, name)) for name in ("mandate", "estimation")}
        new = replace(old, data=update.data, by_page=dict(old.by_page), kept=[*old.kept], **copied)
        update.apply(new)
        new.apply_settings(self.settings)
        requests = solving.requests(new)
        changes, notes = solving.apply(new, requests, solving.solve(requests))
        notes = [*update.notes, *update.warnings, *notes]
        return SavedWorkspace(new, deepcopy(self.settings), tuple(notes), changes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workspace as a `.desk` file, which the app can open.

        Args:
            path: The file to write. An existing one is replaced only once the new one is whole.

        Raises:
            DataError: The file cannot be written there.
        """
        target, content = _checked_path(path).resolve(), self.to_bytes()
        try:
            with tempfile.TemporaryDirectory(dir=target.parent) as folder:
                (draft := Path(folder, "draft")).write_bytes(content)
                if target.is_file():
                    shutil.copymode(target, draft)
                draft.replace(target)
        except OSError as error:
            raise DataError(
                f"{path} could not be written: {error.strerror}. Choose another place."
            ) from error

    def to_bytes(self) -> bytes:
        content = {"workspace": self.workspace, "settings": self.settings}
        return write_archive(content, stored_classes())

    @classmethod
    def from_bytes(cls, content: bytes) -> "SavedWorkspace":
        """Return a file's content once it has passed every check, or raise DataError."""

        def build(workspace: Workspace, settings: dict[str, Any]) -> SavedWorkspace:
            values, warnings = check_and_repair(workspace, settings)
            return cls(workspace, values, tuple(warnings))

        return read_archive(content, stored_classes(), check_fields, build)

    def _summary(self) -> Summary:
        rows = {
            self.workspace.label_of(kept): (
                format_percent(kept.units.annual(kept.portfolio.expected_return)),
                kept.units.risk_label(kept.portfolio.measure),
                format_percent(kept.units.risk(kept.portfolio.measure, kept.portfolio.risk)),
            )
            for kept in self.workspace.kept
        }
        columns = ["expected return a year", "measure", "risk"]
        figures = {"data": self.workspace.data.name, "capital": self.capital}
        table = pd.DataFrame.from_dict(rows, "index", columns=columns)
        return Summary("Saved workspace", figures, table, self.notes)


@public
def open_workspace(path: str | os.PathLike[str]) -> SavedWorkspace:
    """Open a `.desk` file that the app saved, without starting the app.

    A file of any earlier release opens. A setting that is unknown or invalid is left out, and a
    sentence in `notes` names it.

    Args:
        path: The path of the file.

    Returns:
        The workspace. `history` is its data with the choices of assets, dates and frequency
        applied, `account` is its `Account` or None, `capital` is its amount of money, and
        `portfolios` is a dict of the kept portfolios by name. `update(source)` takes newer
        prices, and `save(path)` writes it out again.

    Raises:
        DataError: The file is missing, damaged, too large or from a newer release.

    Example:
        >>> import portfolio as pf
        >>> workspace = pf.open_workspace("client.desk")  # doctest: +SKIP
        >>> for name, portfolio in workspace.portfolios.items():  # doctest: +SKIP
        ...     print(name, portfolio.allocation(workspace.capital))
    """
    try:
        with _checked_path(path).open("rb") as file:
            content = file.read(MOST_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise DataError(f"{path} could not be read: {error.strerror}. Check the path.") from error
    if len(content) > MOST_MEGABYTES * 2**20:
        raise DataError(f"{path} is larger than {MOST_MEGABYTES} MB. Save it with less data.")
    try:
        return SavedWorkspace.from_bytes(content)
    except DataError as error:
        raise DataError(f"{path} was not opened. {error}") from error


def _checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f'path must be a path such as "client.desk", not a {type(path).__name__}.')
    return Path(path).expanduser()
