"""The errors that the library raises. Each message gives a cause and a remedy."""


class PortfolioError(Exception):
    """Root of every error that the library raises on purpose."""


class DataError(PortfolioError, ValueError):
    """A file, a table or a setting cannot be used as given."""


class InfeasibleError(PortfolioError):
    """No portfolio meets the request.

    Attributes:
        reachable: For a target return or a risk cap out of reach, the lowest and highest value
            along the efficient frontier, per period. Otherwise None.
        conflict: For limits that contradict each other, a set of them from which none can be
            spared. Otherwise empty.
        remedies: For such limits, each one that would end the conflict if it alone were moved,
            with the distance that it must move, in its own units.
    """

    def __init__(
        self,
        message: str,
        *,
        reachable: tuple[float, float] | None = None,
        conflict: tuple[str, ...] = (),
        remedies: dict[str, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.reachable = reachable
        self.conflict = conflict
        self.remedies = remedies or {}


class UnboundedError(PortfolioError):
    """The objective improves without end, because positions have no limit."""


class UndefinedError(PortfolioError):
    """Portfolios exist, but none of them is the optimum that was asked for."""


class SolverError(PortfolioError):
    """A solver ran out of time, or gave no answer that passed the checks."""
