"""Time a 20-point frontier against the fastest rival library. Run it with `make bench`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import portfolio as pf
from benchmarks.markets import daily_returns

POINTS = 20
MEASURES = {
    "variance": pf.Variance(),
    "semivariance": pf.Semivariance(),
    "absolute deviation": pf.MeanAbsoluteDeviation(),
    "CVaR": pf.CVaR(),
    "CDaR": pf.CDaR(),
    "UPDR": pf.UPDR(),
}
REQUIRED_SPEEDUP = {"variance": 5, "UPDR": 10}
#: A rival counts if its risk is this close to the product's at every point.
AGREEMENT = 0.01

_ROOT = Path(__file__).parent.parent
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "RAYON")}


@dataclass(frozen=True)
class Run:
    library: str
    solver: str
    seconds: float
    megabytes: float
    weights: np.ndarray


def rival_solvers(measure: str) -> list[tuple[str, str]]:
    """Pair each library that has the measure with each open-source solver that suits it."""
    linear = measure not in ("variance", "semivariance")
    solvers = ["CLARABEL", "HIGHS"] if linear else ["CLARABEL", "OSQP", "HIGHS"]
    if measure == "UPDR":
        return [("cvxpy", solver) for solver in solvers]
    libraries = ["skfolio", "Riskfolio-Lib"]
    if measure != "absolute deviation":
        libraries.insert(1, "PyPortfolioOpt")
    return [(library, solver) for library in libraries for solver in solvers]


def run(job: dict[str, Any], library: str, solver: str, repeats: int, timeout: float) -> Run | None:
    """Time a job in a new process. Return None if it fails or a repeat takes over `timeout`."""
    python = Path(sys.executable)
    if library not in ("product", "cvxpy"):
        python = (
            _ROOT / ".venv-peers" / ("skfolio" if library == "skfolio" else "others") / "bin/python"
        )
    process = subprocess.run(
        [python, "-m", "benchmarks.worker"],
        input=json.dumps(
            {**job, "library": library, "solver": solver, "repeats": repeats, "timeout": timeout}
        ),
        capture_output=True,
        text=True,
        cwd=_ROOT,
        env={**os.environ, **_ONE_THREAD},
    )
    if process.returncode:
        cause = (
            process.stderr.strip().splitlines()[-1][:90] if process.returncode > 0 else "too slow"
        )
        print(f"  {library} {solver}: {cause}", file=sys.stderr)
        return None
    result = json.loads(process.stdout.splitlines()[-1])
    print(f"  {library} {solver}: {result['seconds']:.3f} s", file=sys.stderr)
    return Run(library, solver, result["seconds"], result["megabytes"], np.array(result["weights"]))


def risk_difference(returns: np.ndarray, measure: str, ours: Run, theirs: Run) -> float:
    """Return the largest relative difference in risk along the frontier."""
    if not np.isfinite(theirs.weights).all():
        return np.inf
    risks = [[MEASURES[measure].value(returns @ w) for w in r.weights] for r in (ours, theirs)]
    return float(np.abs(np.divide(risks[1], risks[0]) - 1).max())


def fastest_rival(job: dict[str, Any], returns: np.ndarray, ours: Run) -> Run:
    """Try every library and solver, and stop each once it is clearly slower than the best."""
    means = ours.weights @ returns.mean(axis=0)
    # The rivals call the highest return infeasible, so the last target is slightly lower.
    job["targets"] = np.minimum(means, means[-1] - 2e-4 * np.ptp(means)).tolist()
    best = None
    for library, solver in rival_solvers(job["measure"]):
        repeats = 5 if job["measure"] == "variance" else 1
        candidate = run(job, library, solver, repeats, 0.5 + 1.2 * best.seconds if best else 300)
        if candidate and risk_difference(returns, job["measure"], ours, candidate) > AGREEMENT:
            print(f"  {library} {solver}: its risks are over 1% off", file=sys.stderr)
        elif candidate and (best is None or candidate.seconds < best.seconds):
            best = candidate
    if best is None:
        raise SystemExit(f"No rival gave the {job['measure']} frontier.")
    return best


def median_runs(job: dict[str, Any], runs: list[Run]) -> list[Run]:
    """Return each library's median run. They take turns, since a machine's speed drifts."""
    turns: list[list[Run]] = [[] for _ in runs]
    count = 9 if max(first.seconds for first in runs) < 1 else 3
    for _ in range(count):
        for first, results in zip(runs, turns, strict=True):
            repeats = max(1, min(int(0.5 / first.seconds), 50))
            if (repeat := run(job, first.library, first.solver, repeats, 600)) is None:
                raise SystemExit(f"{first.library} failed on a repeat.")
            results.append(repeat)
    return [sorted(results, key=lambda result: result.seconds)[count // 2] for results in turns]


def compare(measure: str, limited: bool, folder: Path) -> bool:
    """Print a row for each size, and return whether every row reaches the required speed-up."""
    all_passed, rival = True, None
    for assets, periods in ((20, 2520), (100, 1260), (500, 2520)):
        returns = daily_returns(assets, periods)
        np.save(folder / "returns.npy", returns)
        groups = [(np.arange(assets) % 4 == group).tolist() for group in range(4 if limited else 0)]
        job: dict[str, Any] = {
            "data": str(folder / "returns.npy"),
            "measure": measure,
            "groups": groups,
        }
        job |= {"cap": (0.15 if assets == 20 else 0.05) if limited else 1.0, "group_cap": 0.3}
        if (ours := run(job, "product", "", 1, 600)) is None:
            raise SystemExit("The product failed.")
        if rival is not None and assets == 500:
            (ours,) = median_runs(job, [ours])
            note, required, difference = " at 100 x 1,260", 0 if measure == "variance" else 1, ""
        else:
            ours, rival = median_runs(job, [ours, fastest_rival(job, returns, ours)])
            note, required = "", REQUIRED_SPEEDUP.get(measure, 15)
            difference = f"{risk_difference(returns, measure, ours, rival):.0e}"
        ratio = rival.seconds / ours.seconds
        passed = ratio >= required and ours.megabytes < 1024
        all_passed &= passed
        print(
            f"| {measure} | {'yes' if limited else 'no'} | {assets} x {periods:,} | "
            f"{ours.seconds:.3f} | {ours.megabytes:.0f} | {rival.library}, {rival.solver}{note} | "
            f"{rival.seconds:.2f} | {rival.megabytes:.0f} | "
            f"{ratio:.1f}{'' if passed else ' MISSED'} | {required or ''} | {difference} |",
            flush=True,
        )
    return all_passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measure", action="append", choices=MEASURES, help="default: all")
    measures = parser.parse_args().measure or MEASURES
    print(
        "| Measure | Limits | Size | Seconds | MB | Fastest rival | Seconds | MB "
        "| Ratio | Mark | Risks apart |"
    )
    print("|---" * 11 + "|")
    with tempfile.TemporaryDirectory() as folder:
        passed = [compare(m, limited, Path(folder)) for m in measures for limited in (False, True)]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
