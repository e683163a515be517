"""The reader's questions about prices that fall to zero or stop moving."""

import pandas as pd

from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks.delisting import frozen_runs, longest_each
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing


def total_losses(prices: pd.DataFrame, bad: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Flag the unusable cells that are prices which fell to zero, and are to be read as such."""
    zero = bad & (prices == 0)
    if not zero.any(axis=None):
        return zero
    alive = prices > 0
    final = zero & alive.cummax() & ~alive[::-1].cummax()[::-1]
    if not len(names := final.columns[final.any()]):
        return final
    since = final[names].idxmax()
    # A zero in the last row alone, or in every column at once, is more likely an empty cell.
    padding = len(names) == prices.shape[1] > 1 and since.nunique() == 1
    guess = not padding and bool((since != prices.index[-1]).any())
    falls = listing((f"{name} from {format_date(date)}" for name, date in since.items()), 3)
    text = f"The price stays at zero for {falls}. How is that to be read?"
    if "bad_values" in log.overrides and not (bad & ~final).any(axis=None):
        # The caller has said what to do with these very cells.
        return final & log.decide("total_loss", False, text)
    return final & log.ask("total_loss", guess, text)


def without_frozen(
    table: pd.DataFrame, are_prices: bool, yields: list[str], log: Log
) -> pd.DataFrame:
    """Ask about long runs of one price. A series that never moves at all may be cash."""
    series = table.drop(columns=yields)
    if are_prices:
        returns = series / series.ffill().shift() - 1
    else:
        returns = series.mask((series == -1).cummax().shift(fill_value=False))
    counts = returns.count()
    runs = [run for run in frozen_runs(returns) if run.periods < counts[run.asset]]
    if not runs:
        return table
    names = [run.asset for run in longest_each(runs)]
    options = {"Keep the repeats": "keep", "Treat the repeats as missing": "drop_dates"}
    if len(names) < series.shape[1]:
        options[f"Leave out {listing(names, 3)}"] = "drop_assets"
    text = (
        f"The price does not move for {listing(longest_each(runs), 3)}, as when a share is "
        "suspended or delisted."
    )
    choice = log.ask("frozen_prices", "keep", text, options)
    if choice == "drop_assets":
        if len(names) == series.shape[1]:
            raise DataError("Every asset has frozen prices. Keep them, or treat them as missing.")
        log.notes.append(f"Left out, for frozen prices: {listing(names)}.")
        return table.drop(columns=names)
    if choice == "drop_dates":
        table = table.copy()
        for run in runs:
            table.loc[run.first : run.last, run.asset] = float("nan")
        log.notes.append(f"Frozen prices were read as missing, in {listing(names)}.")
    return table.dropna(how="all")
