"""How long the checks on the data take."""

import pandas as pd


def normality_test_seconds(returns: pd.DataFrame) -> float:
    periods, assets = returns.shape
    return 1e-10 * periods * assets * (min(assets**2, periods) + 10 * assets)
