"""A client's goal as the library takes it, and the amounts that the page opens with."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from portfolio.errors import DataError
from portfolio.models.wealth_plan.plan import plan_along
from portfolio.models.wealth_plan.request import Request
from portfolio.models.wealth_plan.result import WealthPlan
from portfolio.results.frontier import Frontier
from portfolio.results.units import Units
from portfolio.ui.running import run_cached
from portfolio.workspace.settings.pages import multi_period as settings
from portfolio.workspace.settings.pages.multi_period import SAVING, SPENDING, TARGET_WEALTH
from portfolio.workspace.state import Workspace

#: The plan chooses among this many portfolios of the frontier.
POINTS = 15
#: The suggested saving is this share of the capital. The suggested goal or spending has these odds.
_SAVED_SHARE, _OPENING_ODDS = 0.05, 0.75


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What the client asks for. `amounts` and `years` are by role, as in the settings."""

    preset: str
    wealth: float
    amounts: Mapping[str, float]
    years: Mapping[str, int]
    inflation: float
    fee: float
    objective: str = settings.OBJECTIVE.default
    #: The boldest position that may be held, in the first year and in the last.
    boldest: tuple[float, ...] = (1.0, 1.0)

    @property
    def phases(self) -> list[str]:
        """Whether each year is one of saving or of spending."""
        return [role for role, count in self.years.items() for _ in range(count)]

    def years_of(self, role: str) -> list[int]:
        return [year for year, phase in enumerate(self.phases, 1) if phase == role]

    def request(self, units: Units) -> Request:
        if "year" not in units.lengths:
            raise DataError(
                "The goal plan is reviewed once a year, and this data's periods do not add up to a "
                "year. Load yearly or more frequent data."
            )
        flows = [self.amounts[role] * (1 if role == SAVING else -1) for role in self.phases]
        first, last = self.boldest
        return Request.checked(
            wealth=self.wealth,
            goal=self.amounts[TARGET_WEALTH],
            periods=len(flows),
            period_length=units.lengths["year"],
            cash_flows=flows,
            objective=self.objective,
            glide_path=[(0.0, top) for top in np.linspace(first, last, len(flows)).round(4)],
            inflation=round(self.inflation, 12),
            fee=round(self.fee, 12),
            periods_per_year=units.periods_per_year,
        )


def solve_goal(workspace: Workspace, frontier: Frontier, goal: Goal) -> WealthPlan:
    return run_cached(workspace, plan_along, frontier, goal.request(workspace.units), POINTS)


def suggested_amounts(workspace: Workspace, frontier: Frontier, preset: str) -> dict[str, int]:
    """Return round amounts whose odds are neither hopeless nor certain, on any data and capital."""
    _ = frontier.portfolios  # They are made on first use, which would change the cache's key.
    shares = run_cached(workspace, _suggested_shares, frontier, preset, workspace.units)
    return {role: rounded(share * workspace.capital, 2) for role, share in shares.items()}


def _suggested_shares(frontier: Frontier, preset: str, units: Units) -> dict[str, float]:
    """The years and the rates are the defaults, so that the amounts do not chase the controls."""
    start = {SAVING: _SAVED_SHARE, SPENDING: _SAVED_SHARE, TARGET_WEALTH: 0.0}
    shares = {role: start[role] for role in settings.AMOUNTS[preset]}
    goal = Goal(
        preset=preset,
        wealth=1.0,
        amounts=shares,
        years={role: setting.default for role, setting in settings.YEARS[preset].items()},
        inflation=settings.INFLATION.read({}),
        fee=settings.FEE.read({}),
    )
    plan = plan_along(frontier, goal.request(units), POINTS)
    if SPENDING not in shares:
        return shares | {TARGET_WEALTH: plan.reachable_goal(_OPENING_ODDS)}
    flow = plan.required_cash_flow(_OPENING_ODDS, goal.years_of(SPENDING))
    return shares | {SPENDING: max(-flow, 0.0)}


def rounded(amount: float, digits: int, rounding: Callable[[float], int] = round) -> int:
    """Round to a whole amount with this many significant digits, which a control can hold."""
    unit = 10 ** max(math.floor(math.log10(max(amount, 1))) + 1 - digits, 0)
    return min(rounding(max(amount, 0) / unit) * unit, settings.MOST_MONEY)
