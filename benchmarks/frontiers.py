"""A 20-point frontier against the fastest rival library. Run it with `make bench`."""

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

POINTS = 20
MEASURES = {
    "variance": pf.Variance(),
    "semivariance": pf.Semivariance(),
    "absolute deviation": pf.MeanAbsoluteDeviation(),
    "CVaR": pf.CVaR(),
    "CDaR": pf.CDaR(),
    "UPDR": pf.UPDR(),
}
WANTED = {"variance": 5, "UPDR": 10}
#: A rival counts if its risk is this close to the product's at every point.
AGREEMENT = 0.01

_ROOT = Path(__file__).parent.parent
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "RAYON")}


@dataclass(frozen=True)
class Run:
    who: str
    solver: str
    seconds: float
    megabytes: float
    weights: np.ndarray


def market(assets: int, periods: int, seed: int | None = None) -> np.ndarray:
    """The 20 real stocks, or a seeded five-factor market with Student-t noise."""
    if assets == 20:
        prices = _ROOT / "portfolio/data/bundled/us_stocks_20_daily_prices.csv.gz"
        return pf.read_history(prices).returns.to_numpy()[-periods:]
    rng = np.random.default_rng(assets if seed is None else seed)
    factors = rng.standard_t(5, (periods, 5)) * [0.008, 0.004, 0.003, 0.003, 0.002]
    loadings = np.vstack([rng.uniform(0.5, 1.5, assets), rng.normal(0, 0.6, (4, assets))])
    noise = rng.standard_t(4, (periods, assets)) * rng.uniform(0.005, 0.015, assets)
    return factors @ loadings + noise + rng.normal(4e-4, 2e-4, assets)


def contestants(measure: str) -> list[tuple[str, str]]:
    """Each library that has the measure, with each open solver that suits it."""
    linear = measure not in ("variance", "semivariance")
    solvers = ["CLARABEL", "HIGHS"] if linear else ["CLARABEL", "OSQP", "HIGHS"]
    if measure == "UPDR":
        return [("cvxpy", solver) for solver in solvers]
    libraries = ["skfolio", "Riskfolio-Lib"]
    if measure != "absolute deviation":
        libraries.insert(1, "PyPortfolioOpt")
    return [(library, solver) for library in libraries for solver in solvers]


def run(job: dict[str, Any], who: str, solver: str, repeats: int, patience: float) -> Run | None:
    """None if the contestant fails or one repeat outlasts `patience`."""
    python = Path(sys.executable)
    if who not in ("product", "cvxpy"):
        python = (
            _ROOT / ".venv-peers" / ("skfolio" if who == "skfolio" else "others") / "bin/python"
        )
    done = subprocess.run(
        [python, "-m", "benchmarks.worker"],
        input=json.dumps(
            {**job, "who": who, "solver": solver, "repeats": repeats, "patience": patience}
        ),
        capture_output=True,
        text=True,
        cwd=_ROOT,
        env={**os.environ, **_ONE_THREAD},
    )
    if done.returncode:
        cause = done.stderr.strip().splitlines()[-1][:90] if done.returncode > 0 else "too slow"
        print(f"  {who} {solver}: {cause}", file=sys.stderr)
        return None
    result = json.loads(done.stdout.splitlines()[-1])
    print(f"  {who} {solver}: {result['seconds']:.3f} s", file=sys.stderr)
    return Run(who, solver, result["seconds"], result["megabytes"], np.array(result["weights"]))


def difference(returns: np.ndarray, measure: str, ours: Run, theirs: Run) -> float:
    """The largest relative difference in risk along the frontier."""
    if not np.isfinite(theirs.weights).all():
        return np.inf
    risks = [[MEASURES[measure].value(returns @ w) for w in r.weights] for r in (ours, theirs)]
    return float(np.abs(np.divide(risks[1], risks[0]) - 1).max())


def fastest_rival(job: dict[str, Any], returns: np.ndarray, ours: Run) -> Run:
    """Try every contestant, stopping one once it has clearly lost."""
    means = ours.weights @ returns.mean(axis=0)
    # The rivals need a little room at the very top, or they call the last target infeasible.
    job["targets"] = np.minimum(means, means[-1] - 2e-4 * np.ptp(means)).tolist()
    best = None
    for who, solver in contestants(job["measure"]):
        repeats = 5 if job["measure"] == "variance" else 1
        found = run(job, who, solver, repeats, 0.5 + 1.2 * best.seconds if best else 300)
        if found and difference(returns, job["measure"], ours, found) > AGREEMENT:
            print(f"  {who} {solver}: its risks are over 1% off", file=sys.stderr)
        elif found and (best is None or found.seconds < best.seconds):
            best = found
    if best is None:
        raise SystemExit(f"No rival gave the {job['measure']} frontier.")
    return best


def duel(job: dict[str, Any], runs: list[Run]) -> list[Run]:
    """Each one's median of several turns, taken alternately since a machine's speed drifts."""
    turns: list[list[Run]] = [[] for _ in runs]
    count = 9 if max(first.seconds for first in runs) < 1 else 3
    for _ in range(count):
        for first, results in zip(runs, turns, strict=True):
            repeats = max(1, min(int(0.5 / first.seconds), 50))
            if (again := run(job, first.who, first.solver, repeats, 600)) is None:
                raise SystemExit(f"{first.who} failed on a repeat.")
            results.append(again)
    return [sorted(results, key=lambda result: result.seconds)[count // 2] for results in turns]


def compare(measure: str, limited: bool, folder: Path) -> bool:
    """Print a row for each size. True if every row meets its mark."""
    met, rival = True, None
    for assets, periods in ((20, 2520), (100, 1260), (500, 2520)):
        returns = market(assets, periods)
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
            (ours,) = duel(job, [ours])
            note, wanted, apart = " at 100 x 1,260", 0 if measure == "variance" else 1, ""
        else:
            ours, rival = duel(job, [ours, fastest_rival(job, returns, ours)])
            note, wanted = "", WANTED.get(measure, 15)
            apart = f"{difference(returns, measure, ours, rival):.0e}"
        ratio = rival.seconds / ours.seconds
        passed = ratio >= wanted and ours.megabytes < 1024
        met &= passed
        print(
            f"| {measure} | {'yes' if limited else 'no'} | {assets} x {periods:,} | "
            f"{ours.seconds:.3f} | {ours.megabytes:.0f} | {rival.who}, {rival.solver}{note} | "
            f"{rival.seconds:.2f} | {rival.megabytes:.0f} | "
            f"{ratio:.1f}{'' if passed else ' MISSED'} | {wanted or ''} | {apart} |",
            flush=True,
        )
    return met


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
        met = [compare(m, limited, Path(folder)) for m in measures for limited in (False, True)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
