"""The time limit of a call and the request to stop it, which every solve inside the call obeys."""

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

#: Seconds past the limit for the solves without which a search would leave no portfolio.
GRACE = 3.0
#: Seconds between two looks at whether the work should stop.
POLL = 0.1

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass
class _Ledger:
    """What the clocks of one call share."""

    work: float = 0.0
    notes: dict[str, None] = field(default_factory=dict)


@dataclass
class _Watch:
    poll: Callable[[], object]
    due: float = -math.inf


_current: ContextVar["Deadline | None"] = ContextVar("deadline", default=None)
_watch: ContextVar[_Watch | None] = ContextVar("stop", default=None)


class Deadline:
    """What is left of a time limit. It never outlasts the deadline of the call that it is in.

    Reading it also looks for a request to stop: see `stoppable`.
    """

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else positive("time_limit", seconds)
        self._end = time.monotonic() + self.seconds
        self._last, self._ledger = self._end + GRACE, _Ledger()
        if (outer := _current.get()) is not None:
            self.seconds, self._end = min(self.seconds, outer.seconds), min(self._end, outer._end)
            self._last, self._ledger = min(self._last, outer._last), outer._ledger

    @property
    def left(self) -> float:
        now = time.monotonic()
        if (watch := _watch.get()) is not None and now >= watch.due:
            watch.due = now + POLL
            watch.poll()
        return max(self._end - now, 0.0)

    def check(self) -> None:
        if self.left == 0:
            raise self.expired()

    def expired(self) -> SolverError:
        return SolverError(
            f"No answer was found within the time limit of {self.seconds:g} seconds. "
            "Allow more time, or use fewer assets or dates."
        )

    @property
    def overtime(self) -> "Deadline":
        """This clock with its grace, which is given only once."""
        return self._ending(self._last)

    def share(self, parts: float) -> "Deadline":
        """A clock for one of so many equal parts of what is left."""
        return self._ending(min(self._end, time.monotonic() + self.left / parts))

    def _ending(self, end: float) -> "Deadline":
        other = copy.copy(self)
        other._end = end
        return other

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        """Make this the deadline of every clock that is started meanwhile."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    @property
    def work(self) -> float:
        """The work that the call has done, in nominal seconds. It is counted, never timed."""
        return self._ledger.work

    def count(self, work: float) -> None:
        self._ledger.work += work

    def note(self, text: str) -> None:
        """Have the call's result carry this note."""
        self._ledger.notes[text] = None

    def cuts_search(self) -> bool:
        """True if time is up. A search must then end, and the result will say so."""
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
    """Call `poll` several times a second during the work of this thread. It stops it by raising.

    What it raises must not be a PortfolioError, since solvers recover from those.
    """
    token = _watch.set(_Watch(poll))
    try:
        yield
    finally:
        _watch.reset(token)


def is_stoppable() -> bool:
    return _watch.get() is not None


def timed(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Start the function's `time_limit` when it is called, as the deadline of all that it does.

    A result with `notes` gets those that its clocks were given.
    """

    @functools.wraps(function)
    def call(*given: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        deadline = Deadline(named.get("time_limit"))  # type: ignore[arg-type]
        outer, deadline._ledger = deadline._ledger, _Ledger()
        _ = deadline.left  # A loop of calls can be stopped even if none of them runs a solver.
        with deadline.in_force():
            result = function(*given, **named)
        outer.notes |= deadline._ledger.notes
        return _with_notes(result, [*deadline._ledger.notes])

    return call


def _with_notes(result: _Result, notes: list[str]) -> _Result:
    held: Any = result
    if notes and hasattr(result, "notes") and is_dataclass(type(result)):
        result = replace(held, notes=tuple(dict.fromkeys([*held.notes, *notes])))
    return result
