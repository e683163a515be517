"""Ranking one's own prices in real Chromium."""

import numpy as np
import pandas as pd


def test_own_prices_are_ranked_and_the_frontier_holds_only_the_short_list(server, visit, tmp_path):
    # A higher grade has a higher mean and less of the same noise, so it wins on every factor.
    grades = pd.Series({"ELM": 2, "OAK": 5, "FIR": 0, "YEW": 3, "ASH": 1, "BOX": 4})
    rng = np.random.default_rng(0)
    noise = np.tile([1, -1], 24)[:, None] + rng.normal(0, 0.03, (48, 6))
    returns = 0.002 * grades.to_numpy() + noise * (0.07 - 0.01 * grades.to_numpy())
    dates = pd.date_range("2020-01-31", periods=48, freq="ME", name="date")
    pd.DataFrame(100 * (1 + returns).cumprod(0), dates, grades.index).to_csv(tmp_path / "own.csv")

    visitor = visit(f"{server}/data")
    visitor.upload(tmp_path / "own.csv")
    visitor.go("Ranking", "Ranking")
    visitor.see("The short list of 3, out of 6: OAK, BOX and YEW.")
    visitor.press("Optimise these")
    visitor.page.wait_for_url("**/frontier*")
    visitor.see("3 assets, 47 months")
    weights = visitor.download("Allocation", "asset")["weight"]
    assert {*weights.index} == {"OAK", "BOX", "YEW"}

    visitor.go("Ranking", "Ranking")
    visitor.see("The short list of 3, out of 6: OAK, BOX and YEW.")
    visitor.press("Return to all 6 assets")
    visitor.see("6 assets, 47 months")
