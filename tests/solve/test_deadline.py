"""Time limits, counted work and Stop. The clock is a fake one, so no test depends on speed."""

import itertools
import threading
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

import portfolio as pf
from portfolio import deadline
from portfolio.deadline import GRACE, Deadline, stoppable
from portfolio.solve.backends import convex, cvxpy_solvers, mip
from tests.support.cases import INDUSTRIES, random_returns
from tests.support.endless import eventually

WIDE = random_returns(np.random.default_rng(5), periods=200, assets=60)
VARIANCE, SIX = pf.Variance(), [pf.HoldingsLimit(6)]
CUT, COUNTED = "cut the search short", "did all the work"


@pytest.fixture
def pace(monkeypatch):
    """Make each reading of the clock take this many seconds."""

    def set_pace(step):
        ticks = itertools.count()
        monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: step * next(ticks)))
        return ticks

    return set_pace


def says(result, words):
    return any(words in note for note in result.notes)


SEARCHES = {
    "swaps": lambda s: pf.minimize_risk(WIDE, pf.CVaR(), limits=SIX, time_limit=s),
    "frontier": lambda s: pf.efficient_frontier(WIDE, VARIANCE, limits=SIX, points=4, time_limit=s),
    "Kataoka": lambda s: pf.kataoka_portfolio(WIDE, pf.NormalVaR(), limits=SIX, time_limit=s),
    "VaR": lambda s: pf.minimize_risk(INDUSTRIES[-300:], pf.HistoricalVaR(), time_limit=s),
    "local": lambda s: pf.skewed_portfolio(INDUSTRIES, VARIANCE, starts=3, time_limit=s),
    "genetic": lambda s: pf.track_index(
        WIDE, VARIANCE, benchmark=WIDE.mean(axis=1), limits=SIX, generations=3, time_limit=s
    ),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_slower_machine_gives_the_same_solution_until_the_clock_cuts_in_and_says_so(
    name, pace, monkeypatch
):
    # The solvers' own clocks are real, so the limit is long and the share that is counted small.
    monkeypatch.setattr("portfolio.solve.work_limit._SHARE", 1e-3)
    limit, search = 100.0, SEARCHES[name]
    ticks = pace(1e-9)
    quick, readings = search(limit), next(ticks)
    pace(0.6 * limit / readings)
    slow = search(limit)
    assert slow.weights.equals(quick.weights)
    assert slow.notes == quick.notes
    assert not says(quick, CUT)
    monkeypatch.setattr(deadline, "GRACE", 100 * limit)
    pace(4 * limit / readings)
    assert says(search(limit), CUT)


def test_the_count_ends_a_long_search_and_the_result_says_so(pace):
    pace(0.0)
    short, full = (SEARCHES["swaps"](seconds) for seconds in (0.05, 100))
    assert (says(short, COUNTED), says(full, COUNTED)) == (True, False)
    assert (short.weights > 0).sum() <= 6
    assert short.risk >= full.risk


def test_a_frontier_keeps_its_points_when_the_search_gets_no_time(pace):
    pace(1e-4)
    frontier = pf.efficient_frontier(WIDE, pf.CVaR(), limits=SIX, points=5, time_limit=1e-4)
    assert (says(frontier, "missing"), says(frontier, CUT)) == (False, True)
    assert (frontier.weights > 0).sum(axis=1).max() <= 6


def test_the_grace_of_a_search_has_an_end(pace):
    pace(GRACE)
    with pytest.raises(pf.SolverError, match="time limit of 1 seconds"):
        SEARCHES["swaps"](1)


def test_a_ratio_that_outlasts_the_grace_keeps_the_best_portfolio_so_far(pace):
    def solve(model):
        return model(WIDE, pf.CVaR(), limits=SIX, time_limit=1e-6)

    ticks = pace(1e-5)
    solve(pf.maximize_ratio)
    pace(GRACE / (0.7 * next(ticks)))
    best = solve(pf.maximize_ratio)
    assert (best.status, best.gap, says(best, CUT)) == ("best found", np.inf, True)


def test_a_limit_for_each_solve_is_not_spent_by_the_earlier_ones(pace):
    ticks = pace(1.0)
    pf.minimize_risk(INDUSTRIES[:60], pf.CVaR())
    limit = 5 * next(ticks)
    recipe = pf.Recipe("minimize_risk", pf.CVaR(), (), {"time_limit": limit})
    assert pf.backtest(INDUSTRIES, recipe, window=60, every=24).failures.empty
    drawn = pf.resampled_portfolio(
        INDUSTRIES[:60], pf.CVaR(), position=0.0, draws=20, time_limit=limit
    )
    assert not says(drawn, "no answer")


@pytest.mark.parametrize(
    "solve",
    [
        lambda s: pf.roy_portfolio(INDUSTRIES, pf.NormalVaR(), floor=0.0, time_limit=s),
        lambda s: pf.robust_frontier(
            INDUSTRIES, VARIANCE, uncertainty=pf.IntervalBox(), time_limit=s
        ),
        lambda s: pf.two_risk_portfolio(INDUSTRIES, pf.CVaR(), time_limit=s),
        lambda s: pf.permission_curve(INDUSTRIES, time_limit=s),
        lambda s: pf.multi_period_plan(INDUSTRIES, pf.CVaR(), time_limit=s),
        lambda s: pf.wealth_plan(
            INDUSTRIES, pf.CVaR(), wealth=1, goal=2, periods=90, points=2, time_limit=s
        ),
    ],
)
def test_a_call_does_not_outlast_its_limit(solve, pace):
    ticks = pace(1.0)
    with pytest.raises(pf.SolverError, match="time limit of 8 seconds"):
        solve(8)
    assert next(ticks) < 8 + 2 * GRACE


def hard_program(kind):
    """A market split (Cornuejols and Dawande 1999), which would run for hours."""
    rng = np.random.default_rng(0)
    rows, taken = rng.integers(0, 100, (7, 60)), cp.Variable(60, boolean=True)
    misses = rows @ taken - rows.sum(axis=1) // 2
    return cp.Problem(cp.Minimize(cp.norm(misses, {"HiGHS": 1, "SCIP": 2}[kind])))


def test_building_scip_s_model_counts_against_the_limit(pace, monkeypatch):
    monkeypatch.setattr(cvxpy_solvers, "run_interruptibly", None)  # Solving would fail.
    pace(1.0)
    assert not mip.run(hard_program("SCIP"), 6.0).found


class Stopped(BaseException):
    pass


def is_solving():
    return any(thread.name == "solver" for thread in threading.enumerate())


@pytest.mark.parametrize("kind", ["HiGHS", "SCIP"])
def test_stop_reaches_a_solver_that_is_running(kind):
    def poll():
        if is_solving():
            raise Stopped

    with pytest.raises(Stopped), stoppable(poll):
        mip.run(hard_program(kind), 600.0)
    eventually(lambda: not is_solving())


def test_a_convex_program_gives_the_same_solution_where_it_can_be_stopped():
    weights = cp.Variable(2)
    program = cp.Problem(cp.Minimize(cp.norm2(weights)), [cp.sum(weights) == 1])
    with stoppable(lambda: None):
        assert convex.solve(program, Deadline(None))
    assert weights.value == pytest.approx([0.5, 0.5])


def test_stop_ends_a_backtest_between_two_reports_of_progress(pace):
    pace(1.0)
    polls, reports = itertools.count(), []

    def poll():
        if next(polls) == 20:
            raise Stopped

    recipe = pf.Recipe("minimize_risk", pf.CVaR())
    with pytest.raises(Stopped), stoppable(poll):
        pf.backtest(INDUSTRIES, recipe, window=60, every=1, progress=reports.append)
    assert not reports
