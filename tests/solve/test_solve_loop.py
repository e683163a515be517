"""The checked solve loop for cvxpy, and what is logged when a solver or a route is passed over."""

import logging
from unittest import mock

import cvxpy as cp
import numpy as np
import pytest

import portfolio as pf
from portfolio.deadline import Deadline
from portfolio.solve.backends import convex
from portfolio.solve.programs.safety_first.critical_line import corner_portfolios
from portfolio.solve.routes.fast.lp_engine import LPEngine
from portfolio.solve.solution import UnverifiedError
from tests.support.cases import INDUSTRIES


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, logger="portfolio.solve")
    return caplog


def linear_program(*bounds):
    """Minimise x within these (lower, upper) bounds."""
    x = cp.Variable()
    rows = [row for lower, upper in bounds for row in (x >= lower, x <= upper)]
    return x, cp.Problem(cp.Minimize(x), rows)


def solve_with_a_failing_fast_route():
    with mock.patch.object(LPEngine, "solve", side_effect=UnverifiedError("it stalled")):
        return pf.minimize_risk(INDUSTRIES[:60], pf.CVaR())


def test_a_fall_back_from_the_fast_route_is_logged_with_its_reason(log):
    assert solve_with_a_failing_fast_route().route.startswith("cvxpy")
    assert log.record_tuples[0] == (
        "portfolio.solve",
        logging.INFO,
        "The fast route for CVaR has no checked solution (it stalled). Falling back to cvxpy.",
    )


def test_a_fall_back_is_silent_by_default(caplog, capsys):
    solve_with_a_failing_fast_route()
    assert (caplog.records, *capsys.readouterr()) == ([], "", "")


def test_a_solve_that_succeeds_at_once_logs_nothing(log):
    pf.minimize_risk(INDUSTRIES, pf.CVaR())
    assert convex.solve(linear_program((1, 2))[1], Deadline(None))
    assert log.messages == []


def test_a_failure_of_the_critical_line_algorithm_is_logged(log):
    with pytest.raises(UnverifiedError):
        corner_portfolios(np.ones(2), np.eye(2))
    assert "the highest mean is tied" in log.text


def test_a_failed_check_brings_in_the_next_solver_and_is_logged(log):
    x, program = linear_program((1, 2))

    def read(attempt):
        if attempt.solver == cp.HIGHS:
            raise UnverifiedError("it is wrong")
        return float(x.value), True

    assert convex.solve_checked(program, Deadline(None), read) == pytest.approx(1)
    assert log.messages == [
        "HIGHS has no proved solution (it is wrong). Trying CLARABEL at tolerance 1e-10."
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, cp.HIGHS), ({"keep_last": True}, cp.CLARABEL), ({"large": True}, cp.CLARABEL)],
)
def test_without_a_proof_one_checked_result_is_kept(settings, expected):
    _, program = linear_program((1, 2))
    kept = convex.solve_checked(program, Deadline(None), lambda a: (a.solver, False), **settings)
    assert kept == expected


@pytest.mark.parametrize(("stop", "further_solvers"), [(True, 0), (False, 3)])
def test_an_infeasible_program_is_reported(stop, further_solvers, log):
    _, program = linear_program((1, 2), (3, 4))
    with pytest.raises(convex.NoSolutionError) as caught:
        convex.solve_checked(program, Deadline(None), convex.accept_any, stop_if_infeasible=stop)
    assert caught.value.infeasible
    assert len(log.messages) == further_solvers


def test_an_unbounded_program_gets_the_caller_s_message():
    x = cp.Variable()
    program = cp.Problem(cp.Minimize(x), [x <= 1])
    with pytest.raises(pf.UnboundedError, match="Add a floor"):
        convex.solve_checked(program, Deadline(None), convex.accept_any, unbounded="Add a floor.")
