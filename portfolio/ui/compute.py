"""Running the library's models on the data in use, under the workspace's settings."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from portfolio.estimates.benchmark import Benchmark
from portfolio.estimates.description import Estimates
from portfolio.estimates.factors import FactorEstimator, FactorModel
from portfolio.estimates.market import Data, Market
from portfolio.limits.base import Limit, LimitKind, without
from portfolio.limits.bounds import CashBounds
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import BINDING_TOLERANCE, Portfolio
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Variance
from portfolio.risk.outcome import Outcome
from portfolio.risk.tail import CVaR
from portfolio.solve.optimiser import Optimiser
from portfolio.solve.problem import Problem
from portfolio.ui.run_times.optimisers import expected_seconds, time_limit
from portfolio.ui.running import PATIENCE, Wait, run_cached
from portfolio.workspace.state import Workspace

_Result = TypeVar("_Result")


def solve(
    workspace: Workspace,
    model: Callable[..., _Result],
    measure: RiskMeasure,
    seconds: float | None = None,
    **settings: Any,
) -> _Result | None:
    """Call `run_cached` with the workspace's data, limits, estimates and time limit.

    The result is None while it waits behind Run. Give `seconds` for a model whose time
    `expected_seconds` does not forecast.
    """
    arguments = {**workspace.options(), "time_limit": time_limit(measure), **settings}
    seconds = seconds or expected_seconds(workspace, measure, settings.get("points", 1))
    if seconds > PATIENCE:
        # Linear limits that conflict are explained at once, not after a click on Run.
        check_linear_limits(workspace, arguments)
    kind = "frontier" if model.__name__.endswith("frontier") else "portfolio"
    longest = max(arguments["time_limit"], 2 * PATIENCE)
    wait = Wait(min(seconds, longest), f"The {kind} for **{measure.title}**")
    return run_cached(workspace, model, workspace.source, measure, wait=wait, **arguments)


def check_linear_limits(workspace: Workspace, options: Mapping[str, Any] | None = None) -> None:
    """Raise InfeasibleError if the limits conflict. A cap on risk takes too long to check."""
    options = options or workspace.options()
    limits = without(options["limits"], LimitKind.RISK)
    run_cached(workspace, _check_limits, workspace.source, limits, options["cash_rate"])


def _check_limits(data: Data, limits: tuple[Limit, ...], cash_rate: float | None) -> None:
    _ = Optimiser(Problem.checked(data, Variance(), limits, cash_rate, None)).max_return


def default_measure(workspace: Workspace) -> RiskMeasure:
    """Return the measure that the Frontier page opens on."""
    return Variance() if workspace.history is None else CVaR()


def equal_weights(workspace: Workspace, measure: RiskMeasure) -> Portfolio:
    options = workspace.options()
    return run_cached(workspace, evaluate_portfolio, workspace.source, measure, **options)


def evaluate(
    workspace: Workspace,
    weights: Mapping[Hashable, float],
    measure: RiskMeasure,
    allows_cash: bool = False,
) -> Portfolio:
    """Score weights on the data in use. Their cash is a breach unless something allows it."""
    held = {asset: weight for asset, weight in weights.items() if weight}
    options = workspace.options()
    if abs(1 - sum(held.values())) > BINDING_TOLERANCE and options["cash_rate"] is None:
        options["cash_rate"] = workspace.period_rate
        options["limits"] += () if allows_cash else (CashBounds(0, 0),)
    return run_cached(
        workspace, evaluate_portfolio, workspace.source, measure, weights=held, **options
    )


def current_portfolio(workspace: Workspace, measure: RiskMeasure) -> Portfolio | None:
    """Return the account as a portfolio, or None if there is no account in these assets."""
    if (held := workspace.held) is None:
        return None
    return evaluate(workspace, held.weights.to_dict(), measure, allows_cash=True)


def market(workspace: Workspace) -> Market:
    """Return the assets under the workspace's estimates."""
    return run_cached(workspace, Market.of, workspace.source, workspace.estimates)


def benchmark_outcome(workspace: Workspace) -> Outcome | None:
    """Return the benchmark under the same estimates as a portfolio, or None if it is unusable."""
    if (benchmark := workspace.usable_benchmark) is None:
        return None
    if workspace.estimates is None and (series := benchmark.returns) is not None:
        return Outcome(float(series.mean()), series.to_numpy(), None)
    return run_cached(
        workspace, _outcome, workspace.source, workspace.estimates, **benchmark.arguments
    )


def benchmark_point(workspace: Workspace) -> tuple[str, Outcome] | None:
    """Return the benchmark's label and outcome, for a frontier chart."""
    outcome = benchmark_outcome(workspace)
    return None if outcome is None else (workspace.benchmark.label, outcome)


def _outcome(
    data: Data,
    estimates: Estimates | None,
    benchmark_weights: object = None,
    benchmark: object = None,
) -> Outcome:
    estimated = Market.of(data, estimates)
    return Outcome.of_benchmark(Benchmark.of(estimated, benchmark_weights, benchmark))


def factor_model(workspace: Workspace) -> FactorModel | None:
    """Return the fitted factor model, if the workspace's covariance comes from one."""
    estimator = workspace.estimates.covariance if workspace.estimates else None
    if not isinstance(estimator, FactorEstimator):
        return None
    return run_cached(workspace, estimator.fit, workspace.source)
