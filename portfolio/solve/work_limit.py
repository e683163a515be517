"""Limit a search by counted work, so that a busy machine gives the same solution.

The solvers count each step at its typical cost in seconds on an idle core, which they estimate from
its size. The coefficients in their calls to `Deadline.count` are those estimates.
"""

from portfolio.deadline import Deadline

#: Searches may count this fraction of the time limit, which leaves the rest for a busy machine.
_SHARE = 0.4


class WorkLimit:
    """One search may do one of `parts` equal parts of the work that the call has left."""

    def __init__(self, deadline: Deadline, parts: float = 1) -> None:
        self.deadline, self._parts = deadline, parts
        self._max_work = deadline.work + max(_SHARE * deadline.seconds - deadline.work, 0.0) / parts
        #: This becomes True once the count has ended some part of the search.
        self.ran_out = False

    @property
    def has_work_left(self) -> bool:
        return self.deadline.work < self._max_work

    def is_spent(self) -> bool:
        """Return True if the search must end, by the count or, failing that, by the deadline."""
        self.ran_out = not self.has_work_left
        return self.ran_out or self.deadline.cuts_search()

    @property
    def time(self) -> Deadline:
        """Return a deadline for the same part of the time that is left."""
        return self.deadline.share(self._parts)

    def report(self) -> None:
        """Attach a note to the result if the count ended the search."""
        if self.ran_out:
            self.deadline.note(
                f"A search did all the work that a limit of {self.deadline.seconds:g} seconds "
                "allows. A longer limit may improve the answer."
            )


class WorkSchedule:
    """A schedule shares a call's work evenly among the searches that it expects to make."""

    def __init__(self, searches: int) -> None:
        self._searches = searches

    def next(self, deadline: Deadline) -> WorkLimit:
        """Return the next search's limit. An unexpected search gets half of what is left."""
        self._searches -= 1
        return WorkLimit(deadline, self._searches + 1 if self._searches >= 0 else 2)
