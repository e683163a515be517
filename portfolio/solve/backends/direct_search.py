"""Minimise VaR by a derivative-free search (Satchell and Scowcroft 2003, appendix 9.7)."""

from collections.abc import Callable

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.backends.parametric_qp import ParametricQP
from portfolio.solve.problem import Problem
from portfolio.solve.tolerances import MIN_DIVISOR

_ROUNDS, _FIRST_RADIUS, _MAX_PROBES = 60, 0.1, 60
#: The search ends when the risks of all probes lie within this of each other, since they then point
#: nowhere.
_FLAT = 1e-9
#: A probe's distance from the centre is raised to this, since a projection can put it there.
_MIN_DISTANCE = 1e-12


def direct_search(
    problem: Problem,
    start: Floats,
    seed: int,
    deadline: Deadline,
    progress: Callable[[float], object],
) -> Floats:
    """Probe around the centre, step away from the worse probes, and shrink on failure."""
    rng, returns, size = np.random.default_rng(seed), problem.market.returns, start.size
    project, radius = ParametricQP(problem.polytope, np.eye(size)).solve, _FIRST_RADIUS

    def risks(points: Floats) -> Floats:
        return np.array([*map(problem.measure.evaluate, points @ returns.T)])

    centre = project(start)
    best_risk = risks(centre[None])[0]
    for iteration in range(_ROUNDS):
        progress(iteration / _ROUNDS)
        steps = rng.standard_normal((min(size + 1, _MAX_PROBES), size))
        probes = np.array(
            [project(centre + radius * step / np.linalg.norm(step)) for step in steps]
        )
        probe_risks, away = risks(probes), centre - probes
        if np.ptp(probe_risks) < _FLAT or deadline.cuts_search():
            break
        direction = (probe_risks - probe_risks.mean()) @ (
            away / np.maximum(np.linalg.norm(away, axis=1), _MIN_DISTANCE)[:, None]
        )
        direction *= radius / max(float(np.linalg.norm(direction)), MIN_DIVISOR)
        trials = np.array(
            [
                *(project(centre + length * direction) for length in (4, 2, 1, 0.5)),
                probes[probe_risks.argmin()],
            ]
        )
        if (trial_risks := risks(trials)).min() < best_risk:
            centre, best_risk = trials[trial_risks.argmin()], trial_risks.min()
        else:
            radius *= 0.8
    return centre
