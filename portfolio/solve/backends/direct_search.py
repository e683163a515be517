"""A search that needs only values, for VaR (Satchell and Scowcroft 2003, appendix 9.7)."""

from collections.abc import Callable

import numpy as np

from portfolio.arguments import Floats
from portfolio.deadline import Deadline
from portfolio.solve.problem import Problem
from portfolio.solve.programs.benchmark.parametric_qp import ParametricQP

_ROUNDS, _FIRST_RADIUS, _MOST_PROBES = 60, 0.1, 60


def direct_search(
    problem: Problem,
    start: Floats,
    seed: int,
    deadline: Deadline,
    progress: Callable[[float], object],
) -> Floats:
    """Probe round the centre, step away from the probes that did badly, and shrink on failure."""
    rng, returns, size = np.random.default_rng(seed), problem.market.returns, start.size
    nearest, radius = ParametricQP(problem.polytope, np.eye(size)).solve, _FIRST_RADIUS

    def values(points: Floats) -> Floats:
        return np.array([*map(problem.measure.evaluate, points @ returns.T)])

    centre = nearest(start)
    least = values(centre[None])[0]
    for done in range(_ROUNDS):
        progress(done / _ROUNDS)
        steps = rng.standard_normal((min(size + 1, _MOST_PROBES), size))
        probes = np.array(
            [nearest(centre + radius * step / np.linalg.norm(step)) for step in steps]
        )
        seen, away = values(probes), centre - probes
        if np.ptp(seen) < 1e-9 or deadline.cuts_search():
            break
        direction = (seen - seen.mean()) @ (
            away / np.maximum(np.linalg.norm(away, axis=1), 1e-12)[:, None]
        )
        direction *= radius / max(float(np.linalg.norm(direction)), 1e-300)
        tried = np.array(
            [
                *(nearest(centre + length * direction) for length in (4, 2, 1, 0.5)),
                probes[seen.argmin()],
            ]
        )
        if (found := values(tried)).min() < least:
            centre, least = tried[found.argmin()], found.min()
        else:
            radius *= 0.8
    return centre
