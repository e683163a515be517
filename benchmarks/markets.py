"""Make the returns that the benchmarks run on."""

from pathlib import Path

import numpy as np

import portfolio as pf


def daily_returns(assets: int, periods: int, seed: int | None = None) -> np.ndarray:
    """Return the bundled stocks for 20 assets, or else a five-factor model with Student-t noise."""
    if assets == 20:
        prices = Path(pf.__file__).parent / "data/bundled/us_stocks_20_daily_prices.csv.gz"
        return pf.read_history(prices).returns.to_numpy()[-periods:]
    rng = np.random.default_rng(assets if seed is None else seed)
    factors = rng.standard_t(5, (periods, 5)) * [0.008, 0.004, 0.003, 0.003, 0.002]
    loadings = np.vstack([rng.uniform(0.5, 1.5, assets), rng.normal(0, 0.6, (4, assets))])
    noise = rng.standard_t(4, (periods, assets)) * rng.uniform(0.005, 0.015, assets)
    return factors @ loadings + noise + rng.normal(4e-4, 2e-4, assets)
