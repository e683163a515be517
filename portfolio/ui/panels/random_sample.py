"""Random portfolios under the workspace's limits."""

from typing import Any

from portfolio.analysis.random_portfolios import RandomPortfolios, random_portfolios
from portfolio.risk.deviation import Variance
from portfolio.ui.run_times.optimisers import sampling_seconds, time_limit, without_cardinality
from portfolio.ui.running import Wait, run_cached
from portfolio.workspace.state import Workspace


def random_sample(workspace: Workspace, **settings: Any) -> RandomPortfolios | None:
    """Return the sample, or None while it waits behind Run. It ignores a cardinality limit."""
    defaults = {"draws": 2000, "time_limit": time_limit(Variance())}
    arguments = defaults | without_cardinality(workspace).options() | settings
    wait = Wait(sampling_seconds(workspace, arguments["draws"]), "Drawing the portfolios")
    return run_cached(workspace, random_portfolios, workspace.source, wait=wait, **arguments)
