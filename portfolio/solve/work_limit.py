"""How much a search may do. Work is counted, so a busy machine gives the same answer.

The solvers count each step at its usual cost in seconds on an idle core, worked out from its size.
"""

from portfolio.deadline import Deadline

#: Searches may count this share of the time limit, which leaves the rest for a busy machine.
_SHARE = 0.4


class Allowance:
    """The work that one search may do: one of `parts` equal parts of what the call has left."""

    def __init__(self, deadline: Deadline, parts: float = 1) -> None:
        self.deadline, self._parts = deadline, parts
        self._most = deadline.work + max(_SHARE * deadline.seconds - deadline.work, 0.0) / parts
        #: True once the count has ended some part of the search.
        self.ran_out = False

    @property
    def has_work_left(self) -> bool:
        return self.deadline.work < self._most

    def is_spent(self) -> bool:
        """True if the search must end here, by the count or, failing that, by the clock."""
        self.ran_out = not self.has_work_left
        return self.ran_out or self.deadline.cuts_search()

    @property
    def time(self) -> Deadline:
        """The same part of the time that is left."""
        return self.deadline.share(self._parts)

    def report(self) -> None:
        """Have the result say so if the count ended the search."""
        if self.ran_out:
            self.deadline.note(
                f"A search did all the work that a limit of {self.deadline.seconds:g} seconds "
                "allows. A longer limit may improve the answer."
            )


class Effort:
    """Shares a call's work evenly among the searches that it expects to make."""

    def __init__(self, searches: int) -> None:
        self._searches = searches

    def next(self, deadline: Deadline) -> Allowance:
        """A search that was not expected gets half of what is left."""
        self._searches -= 1
        return Allowance(deadline, self._searches + 1 if self._searches >= 0 else 2)
