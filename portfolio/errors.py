"""The errors that the library raises. Each message gives a cause and a remedy."""


class PortfolioError(Exception):
    """Base class of every error that the library raises on purpose.

    The message gives the cause and a remedy, in words that can be shown to a user.

    Example:
        >>> import portfolio as pf
        >>> try:
        ...     pf.load_example("gold")
        ... except pf.PortfolioError as error:
        ...     print(type(error).__name__)
        DataError
    """


class DataError(PortfolioError, ValueError):
    """Invalid input: a file, a table or an argument cannot be used. It is also a ValueError.

    Example:
        >>> import portfolio as pf
        >>> try:
        ...     pf.ExponentialMean(half_life=0)
        ... except pf.DataError as error:
        ...     print(error)
        half_life must be above zero, not 0.
    """


class InfeasibleError(PortfolioError):
    """Infeasible problem: no portfolio meets the request.

    Attributes:
        message: The cause and a remedy. Read it with `str(error)`.
        reachable: If a target return or a risk cap is out of reach, the lowest and highest values
            along the efficient frontier, per period. Otherwise it is None.
        conflict: If limits contradict each other, the labels of a set of them from which none can
            be removed without ending the conflict. Otherwise it is empty.
        remedies: For such limits, each one that would end the conflict if it alone were moved, with
            the distance that it must move, in its own units.

    Example:
        >>> import portfolio as pf
        >>> moments = pf.Moments({"A": 0.04, "B": 0.08}, [[0.04, 0.0], [0.0, 0.04]])
        >>> try:
        ...     pf.minimize_risk(moments, pf.Variance(), target_return=0.1)
        ... except pf.InfeasibleError as error:
        ...     print([round(float(end), 4) for end in error.reachable])
        [0.06, 0.08]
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
    """Unbounded problem: the objective improves without end, because positions have no limit.

    Example:
        >>> import portfolio as pf
        >>> moments = pf.Moments({"A": 0.04, "B": 0.08}, [[0.04, 0.04], [0.04, 0.04]])
        >>> unlimited = [pf.WeightBounds(lower=None)]
        >>> try:
        ...     pf.maximize_return(moments, pf.Variance(), max_risk=0.05, limits=unlimited)
        ... except pf.UnboundedError:
        ...     print("Selling A to buy B adds return and no risk.")
        Selling A to buy B adds return and no risk.
    """


class UndefinedError(PortfolioError):
    """Undefined result: feasible portfolios exist, but what was asked for does not.

    For instance, there is no best Sharpe ratio if no portfolio beats the risk-free rate.

    Example:
        >>> import portfolio as pf
        >>> moments = pf.Moments({"A": 0.04, "B": 0.08}, [[0.04, 0.0], [0.0, 0.04]])
        >>> try:
        ...     pf.maximize_ratio(moments, pf.Variance(), risk_free_rate=0.1)
        ... except pf.UndefinedError:
        ...     print("Nothing beats the risk-free rate.")
        Nothing beats the risk-free rate.
    """


class SolverError(PortfolioError):
    """Solver failure: time ran out, or no solution passed the checks.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("industries").returns
        >>> try:
        ...     pf.minimize_risk(returns, pf.CVaR(), time_limit=1e-9)
        ... except pf.SolverError:
        ...     print("Allow more time.")
        Allow more time.
    """
