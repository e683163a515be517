"""Where a plan's money could end up, beside two plain strategies on the same paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import Floats, whole
from portfolio.errors import DataError
from portfolio.results.plan import Plan
from portfolio.results.policy import Policy, every_path
from portfolio.risk.deviation import Semivariance
from portfolio.risk.tail import CVaR

PLAN, HOLD, EQUAL, ASSUMED = "plan", "buy_and_hold", "equal_weights", "plan_as_modelled"
PERCENTILES = (5, 25, 50, 75, 95)
_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class WealthFan:
    """Money is per 1 of starting wealth. The estimated returns are taken as true.

    The strategies are "plan", "buy_and_hold" (today's holdings or, from cash, the plan's first
    purchase) and "equal_weights" (restored every period, at the plan's costs). For the published
    model, "plan" has risk in every period, and "plan_as_modelled" only in the last.

    Attributes:
        bands: By strategy and period, from 0: the percentiles p5 to p95, the mean, and the mean
            turnover at that period's start.
        final: Each strategy's final wealth on each path.
        summary: By strategy: mean, chance_of_loss, chance_below_target, semivariance (below its
            own mean), cvar (the mean loss on the worst 5% of paths), cost, and turnover (the mean
            of the periods after the first).
    """

    bands: pd.DataFrame = field(repr=False)
    final: dict[str, pd.Series] = field(repr=False)
    summary: pd.DataFrame = field(repr=False)


def simulate_wealth(plan: Plan, *, paths: int = 10_000, seed: int = 0) -> WealthFan:
    """Follow a plan along random paths, with their true drift and costs.

    If there are no more than `paths` in all, or the plan is a tree, every path is taken once.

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
    runs = {
        PLAN: (policy, stages),
        HOLD: (replace(policy, weights=[first, *[None] * (len(stages) - 1)]), stages),
        EQUAL: (replace(policy, weights=[equal] * len(stages)), stages),
        **({ASSUMED: (policy, assumed)} if assumed else {}),
    }
    bands, final, summary = {}, {}, {}
    for name, (strategy, returns) in runs.items():
        listed = policy.net_costs or math.prod(map(len, returns)) <= paths
        drawn = every_path(returns) if listed else _drawn(returns, paths, seed)
        bands[name], wealth, cost = _follow(strategy, drawn)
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


def _drawn(stages: list[Floats], paths: int, seed: int) -> Iterator[Floats]:
    rng = np.random.default_rng(seed)
    for scenarios in stages:
        yield scenarios[(rng.random(paths) * len(scenarios)).astype(int)]


def _follow(policy: Policy, returns: Iterator[Floats]) -> tuple[pd.DataFrame, Floats, float]:
    """The bands, each path's final wealth, and the mean of the costs."""
    rows, cost = [[1.0] * (len(PERCENTILES) + 1) + [0.0]], 0.0
    for step in policy.walk(returns):
        wealth = step.after
        rows.append([*np.percentile(wealth, PERCENTILES), wealth.mean(), step.turnover.mean()])
        cost += float(step.costs.sum(axis=1).mean())
    columns = [*(f"p{rank}" for rank in PERCENTILES), "mean", "turnover"]
    return pd.DataFrame(rows, columns=columns), wealth, cost
