"""Data that several test modules use."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import portfolio as pf
from portfolio.data import published

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "inputs"
PRINTED = published.FOLDER / "kandasamy"
KANDASAMY = ROOT / "tests" / "reference" / "kandasamy"
MULTI_PERIOD = ROOT / "tests" / "reference" / "kandasamy-multiperiod"
ENGELS = ROOT / "tests" / "reference" / "engels"
SATCHELL = ROOT / "tests" / "reference" / "satchell"
FIXTURE = pd.read_csv(SATCHELL / "fixture-returns.csv", index_col=0)

NINE = pf.load_example("markowitz").returns
INDUSTRIES = pf.load_example("industries").returns
STOCKS = pf.load_example("stocks").returns

#: Names that a spreadsheet, a browser, Markdown or a formula renderer might act on.
MARKUP = ("=1+1", "<i>x</i>", "[x](y)", "$xy$", "<r>:red[x]</r>")

SHAPES = (
    "plain",
    "tied means",
    "equal means",
    "duplicates",
    "wide",
    "one asset",
    "constant",
    "many",
)

FAST_MEASURES = (
    pf.Variance(),
    pf.Semivariance(),
    pf.MeanAbsoluteDeviation(),
    pf.Shortfall(0.002, order=1),
    pf.Shortfall(0.002, order=2),
    pf.WorstLoss(),
    pf.NormalVaR(0.9),
    pf.CVaR(0.9),
    pf.CDaR(0.9),
    pf.CDaR(0.8, from_start=False),
    pf.UPDR(),
    pf.UPDR((0.2, 0.2, 0.25, 0.35), (0.3, 0.6), 0.8),
)


def engels_moments(basis="daily"):
    return published.engels_moments(250 if basis == "daily" else 1)


def shared(name):
    """A file that may not be shipped. It is looked for in tests/, and then beside the checkout."""
    places = ROOT / "tests" / name, ROOT.parent / "shared" / name
    if (path := next((place for place in places if place.exists()), None)) is None:
        pytest.skip(f"{name} is absent, as it may not be shipped. See CONTRIBUTING.md.")
    return path


def port1():
    """The Hang Seng problem of Chang, Meade, Beasley and Sharaiha (2000). Assets count from 1."""
    numbers = np.array(shared("reference/orlib/port1.txt").read_text().split()[1:], dtype=float)
    (means, spreads), pairs = numbers[:62].reshape(31, 2).T, numbers[62:].reshape(-1, 3)
    correlation, (rows, columns) = np.eye(31), pairs[:, :2].T.astype(int) - 1
    correlation[rows, columns] = correlation[columns, rows] = pairs[:, 2]
    return pf.Moments(pd.Series(means, range(1, 32)), correlation * np.outer(spreads, spreads))


def worked(name):
    """A case that was computed independently, with its lists as arrays."""
    case = json.loads((SATCHELL / f"example_{name}.json").read_text())
    return SimpleNamespace(
        **{k: np.array(v) if isinstance(v, list) else v for k, v in case.items()}
    )


def moments_of(covariance, mean=0.0):
    """The assets are called 0, 1, 2 and so on."""
    return pf.Moments(pd.Series(mean, range(len(covariance)), dtype=float), covariance)


def random_returns(rng, shape="plain", periods=None, assets=None):
    """A one-factor market with fat tails, made awkward in the way that `shape` names."""
    usual = {"one asset": 1, "wide": rng.integers(12, 45), "many": rng.integers(35, 70)}
    assets = assets or usual.get(shape, rng.integers(3, 12))
    periods = periods or (rng.integers(4, assets) if shape == "wide" else rng.integers(80, 220))
    values = rng.standard_t(5, (periods, 1)) * rng.uniform(0.3, 1.3, assets)
    values += rng.standard_t(4, (periods, assets)) * rng.uniform(0.3, 1.5, assets)
    values = (values + rng.normal(0.15, 0.1, assets)) * rng.choice([0.002, 0.01, 0.08])
    means = values.mean(axis=0)
    if shape == "tied means":
        values[:, :3] += means.max() - means[:3]
    elif shape == "equal means":
        values += means.max() - means
    elif shape == "duplicates":
        values[:, 0], values[:, 1] = values[:, means.argmax()], values[:, 2]
    elif shape == "constant":
        values[:, 0] = abs(means.mean()) / 3
    return pd.DataFrame(values, columns=[f"A{number}" for number in range(assets)])


def random_limits(rng, returns):
    """Keyword arguments with random linear limits, built round a portfolio that meets them."""
    names = list(returns.columns)
    inside = pd.Series(rng.dirichlet(np.full(len(names), 3.0)), names)
    lower = [0.0, 0.0, -0.2, (inside * rng.uniform(0, 0.5, len(names))).to_dict()][rng.integers(4)]
    upper = [None, inside.max() * 1.2, (inside * rng.uniform(1, 3, len(names))).to_dict()]
    limits = [pf.WeightBounds(lower, upper[rng.integers(3)])]
    if lower == -0.2 and rng.random() < 0.6:
        limits.append(pf.GrossExposureLimit(rng.uniform(1.0, 1.8)))
    for number in range(rng.integers(3)):
        members = [str(name) for name in rng.choice(names, max(1, len(names) // 3), replace=False)]
        below, above = rng.choice([0.0, 0.05, 0.2], 2)
        held = inside[members].sum()
        limits.append(pf.GroupLimit(f"G{number}", members, held - below, held + above))
    if rng.random() < 0.35:
        limits.append(pf.TurnoverLimit(inside, rng.uniform(0.02, 0.5)))
    cash_rate = abs(returns.mean().mean()) / 4 if rng.random() < 0.3 else None
    return {"limits": limits, "cash_rate": cash_rate}
