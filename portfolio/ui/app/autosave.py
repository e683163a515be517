"""Keeps one tab's open workspace in the store, and knows why when it cannot."""

import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from portfolio.store import ConflictError, Encoder, Entry, MissingWorkspaceError, Store, StoreError
from portfolio.store.retention import BEFORE_OVERWRITE
from portfolio.ui.app.changes import Changes
from portfolio.ui.app.owner import Owner
from portfolio.workspace.saved import SavedWorkspace

#: The seconds that a failing store is left alone. The pause doubles from the first to the second.
SHORTEST_PAUSE, LONGEST_PAUSE = 2.0, 16.0
_GONE = (
    "This workspace is no longer among your saved work, as it was deleted elsewhere or the "
    "database was replaced. Changes in this tab are saved as a new workspace."
)


class Notice(NamedTuple):
    """Something to say about how a workspace came to be open. It stands until it is dismissed."""

    text: str
    #: A workspace to offer a way back to. If it is a deleted one, that undoes the deletion.
    way_back: Entry | None = None


@dataclass(eq=False)
class Autosave:
    """Opening another workspace makes a new one, so a late save cannot land in the wrong place."""

    store: Store | None
    owner: Owner | None
    name: str
    #: The stored version that this tab's work continues, or None if it has not been stored.
    entry: Entry | None = None
    has_unsaved: bool = False
    notice: Notice | None = None
    #: Why the store last failed, until it works again.
    problem: str | None = None
    #: What another tab has saved since `entry`. Nothing is saved until the visitor has chosen.
    conflict: Entry | None = None
    #: The address that the visit began with, while it may yet turn out to lead to stored work.
    address: dict[str, str] | None = None
    #: The page, and any lesson, of the latest run.
    screen: object = None
    _encoder: Encoder = field(default_factory=Encoder)
    #: Streamlit starts a new run while the one that it interrupts is still going.
    _lock: threading.RLock = field(default_factory=threading.RLock)
    _run: int = 0
    _is_new_screen: bool = True
    _awaits_result: bool = False
    _overwritten: Entry | None = None
    _pause: float = 0.0
    _next_try: float = 0.0

    def __post_init__(self) -> None:
        self._changes = Changes(self._encoder)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_try

    def before_page(self, work: SavedWorkspace, screen: object) -> int:
        """Note what the visitor has just changed, and return the run's number.

        Saving waits until the page is drawn, or starts long work, so that no chart waits for it.
        """
        with self._lock:
            self._run += 1
            self._is_new_screen, self.screen = screen != self.screen, screen
            self._awaits_result |= self._look(work, new_are_defaults=self._is_new_screen)
            return self._run

    def after_page(self, work: SavedWorkspace, run: int, *, was_run_pressed: bool = False) -> None:
        """Save what the page did at the visitor's request, and the portfolio that came of it."""
        with self._lock:
            if self.store is None or run != self._run:
                return
            has_changed = self._changes.look(work, new_are_defaults=True)
            has_result = self._awaits_result or (was_run_pressed and self.entry is not None)
            self.has_unsaved |= has_result or (has_changed and not self._is_new_screen)
            self._awaits_result = False
            self.save(work)

    def after_interruption(self, work: SavedWorkspace, run: int) -> None:
        """Save what a page did before it was stopped, since no further run may come."""
        with self._lock:
            if run == self._run:
                (self.save if self._is_new_screen else self.save_changes)(work)

    def save_changes(self, work: SavedWorkspace, *, new_are_defaults: bool = False) -> None:
        with self._lock:
            self._awaits_result |= self._look(work, new_are_defaults=new_are_defaults)
            self.save(work)

    def _look(self, work: SavedWorkspace, *, new_are_defaults: bool) -> bool:
        if self.store is None or not self._changes.look(work, new_are_defaults=new_are_defaults):
            return False
        self.has_unsaved = True
        return True

    def save(self, work: SavedWorkspace) -> None:
        """Store any unsaved work, unless the store is being left alone or a conflict stands."""
        with self._lock:
            store, owner = self.store, self.owner
            if not (store and owner and self.has_unsaved and self.is_due) or self.conflict:
                return
            try:
                if entry := self.entry:
                    milestone = BEFORE_OVERWRITE if entry is self._overwritten else None
                    entry = store.save(
                        owner.id, entry.id, work, entry.revision, self._encoder, milestone=milestone
                    )
                else:
                    entry = store.create(
                        owner.id, self.name, work, self._encoder, label=owner.label
                    )
            except ConflictError as error:
                self.conflict = error.latest
                self.note_success()
            except StoreError as error:
                if isinstance(error, MissingWorkspaceError) and self.entry:
                    self.note_gone()
                    self.save(work)
                else:
                    self.note_failure(error)
            else:
                self.entry, self.name, self.has_unsaved = entry, entry.name, False
                self.note_success()

    def overwrite(self, work: SavedWorkspace) -> None:
        """End a conflict in this tab's favour. The other tab's work stays as an earlier version."""
        with self._lock:
            if self.conflict:
                self.entry = self._overwritten = self.conflict
                self.conflict = None
                self.save(work)

    def save_as_new(self, name: str) -> None:
        """Have the next save make a new workspace, and leave any stored one as it is."""
        with self._lock:
            self.name, self.entry, self.conflict, self.has_unsaved = name, None, None, True

    def note_gone(self) -> None:
        self.entry, self.notice = None, Notice(_GONE)

    def note_failure(self, error: StoreError) -> None:
        self._pause = min(max(2 * self._pause, SHORTEST_PAUSE), LONGEST_PAUSE)
        self.problem, self._next_try = str(error), time.monotonic() + self._pause

    def note_success(self) -> None:
        self.problem, self._pause, self._next_try = None, 0.0, 0.0
