"""The time limit of a call, which every solve inside that call obeys."""

import functools
import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from portfolio.arguments import positive
from portfolio.errors import SolverError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_current: ContextVar["Clock | None"] = ContextVar("deadline", default=None)


class Clock:
    """What is left of a time limit. It never outlasts the deadline of the call that it is in."""

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else positive("time_limit", seconds)
        self._end = time.monotonic() + self.seconds
        if (outer := _current.get()) is not None and outer._end < self._end:
            self.seconds, self._end = outer.seconds, outer._end

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def check(self) -> None:
        if self.left == 0:
            raise self.expired()

    def expired(self) -> SolverError:
        return SolverError(
            f"No answer was found within the time limit of {self.seconds:g} seconds. "
            "Allow more time, or use fewer assets or dates."
        )


def timed(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Start the function's `time_limit` when it is called, as the deadline of all that it does."""

    @functools.wraps(function)
    def call(*given: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        token = _current.set(Clock(named.get("time_limit")))  # type: ignore[arg-type]
        try:
            return function(*given, **named)
        finally:
            _current.reset(token)

    return call
