"""Every solve inside a call obeys the call's time limit and any request to stop it."""

import contextlib
import copy
import functools
import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, ParamSpec, TypeVar

from portfolio.arguments import positive
from portfolio.errors import SolverError

#: A solve may run this many seconds past the limit if a search would have no portfolio without it.
GRACE = 3.0
#: This many seconds pass between two checks for a request to stop.
POLL = 0.1

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass
class _Ledger:
    """The deadlines of one call share this record of the work done and of notes for the result."""

    work: float = 0.0
    notes: dict[str, None] = field(default_factory=dict)


@dataclass
class _StopCheck:
    poll: Callable[[], object]
    due: float = -math.inf


_current: ContextVar["Deadline | None"] = ContextVar("deadline", default=None)
_stop_check: ContextVar[_StopCheck | None] = ContextVar("stop", default=None)


class Deadline:
    """A deadline tracks what is left of a time limit. It never outlasts that of an enclosing call.

    Reading the time that is left also checks for a request to stop: see `stoppable`.
    """

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else positive("time_limit", seconds)
        self._end = time.monotonic() + self.seconds
        self._grace_end, self._ledger = self._end + GRACE, _Ledger()
        if (outer := _current.get()) is not None:
            self.seconds, self._end = min(self.seconds, outer.seconds), min(self._end, outer._end)
            self._grace_end, self._ledger = min(self._grace_end, outer._grace_end), outer._ledger

    @property
    def left(self) -> float:
        """Return the seconds that are left, after checking for a request to stop."""
        now = time.monotonic()
        if (stop_check := _stop_check.get()) is not None and now >= stop_check.due:
            stop_check.due = now + POLL
            stop_check.poll()
        return max(self._end - now, 0.0)

    def check(self) -> None:
        """Raise SolverError if no time is left."""
        if self.left == 0:
            raise self.expired()

    def expired(self) -> SolverError:
        """Return the error that says that the time ran out."""
        return SolverError(
            f"No answer was found within the time limit of {self.seconds:g} seconds. "
            "Allow more time, or use fewer assets or dates."
        )

    @property
    def overtime(self) -> "Deadline":
        """Return this deadline extended by the grace period, which is given only once."""
        return self._ending(self._grace_end)

    def share(self, parts: float) -> "Deadline":
        """Return a deadline for one of `parts` equal parts of the time that is left."""
        return self._ending(min(self._end, time.monotonic() + self.left / parts))

    def _ending(self, end: float) -> "Deadline":
        other = copy.copy(self)
        other._end = end
        return other

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Make this the outer deadline of every deadline that is started inside the block."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    @property
    def work(self) -> float:
        """Return the work that the call has done, in nominal seconds. It is counted, not timed."""
        return self._ledger.work

    def count(self, work: float) -> None:
        """Add work, in nominal seconds, to the call's total."""
        self._ledger.work += work

    def note(self, text: str) -> None:
        """Attach a note to the result of the call."""
        self._ledger.notes[text] = None

    def cuts_search(self) -> bool:
        """Return True if time is up. The search must then end, and the result will say so."""
        if self.left > 0:
            return False
        self.note_cut()
        return True

    def note_cut(self) -> None:
        self.note(
            "The time limit cut the search short, so a faster or less busy machine may give "
            "another answer. Allow more time."
        )


@contextlib.contextmanager
def stoppable(poll: Callable[[], object]) -> Iterator[None]:
    """Call `poll` several times a second while this thread works, so that it can stop the work.

    It stops the work by raising. It must not raise a PortfolioError, since solvers recover from
    those.
    """
    token = _stop_check.set(_StopCheck(poll))
    try:
        yield
    finally:
        _stop_check.reset(token)


def is_stoppable() -> bool:
    return _stop_check.get() is not None


def timed(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Start the function's `time_limit` when it is called, as the deadline of all that it does.

    If the result has `notes`, it also gets the notes that were attached to its deadlines.
    """

    @functools.wraps(function)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        deadline = Deadline(kwargs.get("time_limit"))  # type: ignore[arg-type]
        outer, deadline._ledger = deadline._ledger, _Ledger()
        _ = deadline.left  # A loop of calls can be stopped even if none of them runs a solver.
        with deadline.in_force():
            result = function(*args, **kwargs)
        outer.notes |= deadline._ledger.notes
        return _with_notes(result, [*deadline._ledger.notes])

    return call


def _with_notes(result: _Result, notes: list[str]) -> _Result:
    untyped: Any = result
    if notes and hasattr(result, "notes") and is_dataclass(type(result)):
        result = replace(untyped, notes=tuple(dict.fromkeys([*untyped.notes, *notes])))
    return result
