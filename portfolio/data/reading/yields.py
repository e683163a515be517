"""Finding the columns that hold interest rates."""

import re

import pandas as pd

from portfolio.data.reading.layout import headings
from portfolio.data.reading.log import Log
from portfolio.errors import DataError
from portfolio.text import listing

#: The evidence that a column is an interest rate, weakest first.
ALONE, LOW, HINTED, RECOGNISED = range(1, 5)
_HINT = re.compile(
    r"(?<![a-z])(rates?|interest|t?bills?|cash|deposit|repo|rf|risk.?free|taux|tass[oa]|rente)"
    r"(?![a-z])|zins|%",
    re.IGNORECASE,
)
#: Few interest rates stay above this many percent.
_LOW_RATE = 25


def find_yields(table: pd.DataFrame, percent_signs: pd.Series, log: Log) -> list[str]:
    """Find the interest rates: by name, or by their values if the caller says that there are some.

    `log.yield_evidence` records how sure that is, so that several files can be compared.
    """
    lowest, highest = table.min(), table.max()
    bounded = table.loc[:, (lowest > -2) & (highest < 100)]
    is_steady = bounded.diff().abs().mean() < 0.3 * bounded.abs().mean().clip(lower=0.1)
    steady, stated = [*bounded.columns[is_steady]], log.overrides.get("yields")
    among_prices = 2 * percent_signs.sum() < len(percent_signs)
    known = [n for n in steady if headings.is_yield(n) or (among_prices and percent_signs[n])]
    evidence = {
        RECOGNISED: known,
        HINTED: [name for name in steady if _HINT.search(name)],
        LOW: [name for name in steady if highest[name] < _LOW_RATE],
        ALONE: [*table.columns] if table.shape[1] == 1 and highest.max() < 1000 else [],
    }
    level, found = next(((at, names) for at, names in evidence.items() if names), (0, []))
    if known:
        text = f"{listing(known)} may be an interest rate, which is neither a price nor a return."
        log.ask("yields", True, text)
    elif found and len(found) <= 12:
        options: dict[str, object] = {"None": False}
        options |= {f"{name}, in percent a year": (name,) for name in found if len(found) > 1}
        if len(found) in (1, table.shape[1]):
            options[f"{listing(found, 2)}, in percent a year"] = True
        log.decide("yields", False, "Interest rates", options)
    if isinstance(stated, tuple):
        return [name for name in table.columns if name in stated]
    if not (bool(known) if stated is None else stated):
        return []
    if level == LOW and 1 < len(found) < table.shape[1]:
        raise DataError(
            f"{listing(found)} could each be the interest rate. Name it, as in yields={found[0]!r}."
        )
    log.yield_evidence = level
    return found


def weaker_files(logs: dict[str, Log]) -> list[str]:
    """Return the files to which `yields=True` cannot refer, as another's rate is plainer."""
    best = max(log.yield_evidence for log in logs.values())
    if 0 < best < HINTED and len(tied := [f for f in logs if logs[f].yield_evidence == best]) > 1:
        raise DataError(
            f"{listing(tied)} could each hold the interest rate. Name its column in yields, or "
            f"give per_file={{{tied[0]!r}: {{'yields': True}}}}."
        )
    return [file for file, log in logs.items() if 0 < log.yield_evidence < best]
