"""Simulation of a plan's wealth, beside two simple strategies on the same paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, whole
from portfolio.display import Summarised, Summary
from portfolio.errors import DataError
from portfolio.public import public
from portfolio.results.plan import Plan
from portfolio.results.policy import Policy, every_path
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import CVaR
from portfolio.text import counted

PLAN, HOLD, EQUAL, ASSUMED = "plan", "buy_and_hold", "equal_weights", "plan_as_modelled"
PERCENTILES = (5, 25, 50, 75, 95)
_MOST_CELLS = 20_000_000


@public
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WealthFan(Summarised):
    """The simulated distribution of a plan's wealth over time, as a fan chart shows it.

    Wealth is per 1 at the start, and the estimated returns are taken as true. The strategies are
    "plan", "buy_and_hold" (today's holdings or, from cash, the plan's first purchase) and
    "equal_weights" (restored every period, at the plan's costs). For the published model, "plan"
    has risk in every period, and "plan_as_modelled" only in the last.

    Attributes:
        bands: For each strategy and period from 0, the percentiles p5 to p95 of wealth, its mean,
            and the mean turnover at that period's start.
        final: Each strategy's final wealth on each path.
        summary: For each strategy, the mean final wealth, chance_of_loss, chance_below_target,
            semivariance (below its own mean), cvar (the mean loss on the worst 5% of paths), cost,
            and turnover (the mean of the periods after the first).

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns
        >>> plan = pf.multi_period_plan(returns, method=pf.Rebalancing(periods=2))
        >>> pf.simulate_wealth(plan).summary.index.tolist()
        ['plan', 'buy_and_hold', 'equal_weights']
    """

    bands: pd.DataFrame
    final: dict[str, pd.Series]
    summary: pd.DataFrame

    def _summary(self) -> Summary:
        return Summary(
            f"WealthFan of {counted(len(self.final[PLAN]), 'path')}, with final wealth per 1 at "
            "the start",
            table=self.summary.T,
        )


@public
def simulate_wealth(plan: Plan, *, paths: int = 10_000, seed: int = 0) -> WealthFan:
    """Simulate a plan's wealth along random paths, with the drift of its weights and its costs.

    If there are no more than `paths` possible paths, or the plan is a scenario tree, every path is
    taken once.

    Args:
        plan: A plan from `multi_period_plan`.
        paths: The number of paths to draw.

    Returns:
        A `WealthFan`, which also has buy-and-hold and equal weights on the same paths.

    Example:
        >>> import portfolio as pf
        >>> returns = pf.load_example("markowitz").returns["1938":]
        >>> method = pf.Rebalancing(periods=3, cost=0.0)
        >>> plan = pf.multi_period_plan(returns, method=method, target_wealth=1.18**3)
        >>> pf.simulate_wealth(plan).bands.loc[("plan", 3), ["p5", "p50", "p95"]].round(3).tolist()
        [1.159, 1.613, 2.225]
    """
    if not isinstance(plan, Plan):
        raise DataError("simulate_wealth needs a Plan. Get one from multi_period_plan.")
    policy, stages, assumed = plan._world
    paths = whole("paths", paths, 1, max(_MOST_CELLS // policy.start.size, 10_000))
    seed, assets = whole("seed", seed, 0), len(plan.portfolio.weights)
    equal = (np.arange(policy.start.size) < assets)[None, :] / assets
    first = None if policy.start[:assets].any() else policy.weights[0]
    strategies = {
        PLAN: (policy, stages),
        HOLD: (replace(policy, weights=[first, *[None] * (len(stages) - 1)]), stages),
        EQUAL: (replace(policy, weights=[equal] * len(stages)), stages),
        **({ASSUMED: (policy, assumed)} if assumed else {}),
    }
    bands, final, summary = {}, {}, {}
    for name, (strategy, returns) in strategies.items():
        is_exhaustive = policy.net_costs or math.prod(map(len, returns)) <= paths
        period_returns = (
            every_path(returns) if is_exhaustive else _random_paths(returns, paths, seed)
        )
        bands[name], wealth, cost = _follow(strategy, period_returns)
        final[name] = pd.Series(wealth, name="wealth").rename_axis("path")
        summary[name] = {
            "mean": wealth.mean(),
            "chance_of_loss": (wealth < 1 - 1e-12).mean(),
            "chance_below_target": (wealth < plan.target_wealth - 1e-9).mean(),
            "semivariance": Semivariance().evaluate(wealth),
            "cvar": CVaR().evaluate(wealth - 1),
            "cost": cost,
            "turnover": bands[name]["turnover"].iloc[2:].mean() if len(stages) > 1 else 0.0,
        }
    return WealthFan(
        bands=pd.concat(bands, names=["strategy", "period"]),
        final=final,
        summary=pd.DataFrame(summary).T.rename_axis("strategy"),
    )


def _random_paths(stages: list[Floats], paths: int, seed: int) -> Iterator[Floats]:
    rng = np.random.default_rng(seed)
    for scenarios in stages:
        yield scenarios[(rng.random(paths) * len(scenarios)).astype(int)]


def _follow(policy: Policy, returns: Iterator[Floats]) -> tuple[pd.DataFrame, Floats, float]:
    """Return the percentile bands, each path's final wealth and the mean total cost."""
    rows, cost = [[1.0] * (len(PERCENTILES) + 1) + [0.0]], 0.0
    for step in policy.walk(returns):
        wealth = step.after
        rows.append([*np.percentile(wealth, PERCENTILES), wealth.mean(), step.turnover.mean()])
        cost += float(step.costs.sum(axis=1).mean())
    columns = [*(f"p{rank}" for rank in PERCENTILES), "mean", "turnover"]
    return pd.DataFrame(rows, columns=columns), wealth, cost
