"""Finding columns by the sums that hold between them, such as shares x price = value."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from portfolio.arguments import Floats
from portfolio.data.account.profile import Column

#: The search for products takes the cube of the number of columns.
_MAX_COLUMNS = 30


@dataclass(frozen=True)
class Product:
    """Three columns of which the first two multiply to the third, with a typical relative error."""

    shares: Column
    price: Column
    value: Column
    error: float


def products(columns: list[Column]) -> list[Product]:
    """Find every product, in both orders. A price may be in pence, or per 100 as a bond's is."""
    usable = [c for c in columns if (np.abs(c.figures) > 0).any() and (c.figures != 1).any()]
    usable = usable[:_MAX_COLUMNS]
    if len(usable) < 3:
        return []
    table, found = np.array([column.figures for column in usable]), []
    for i, j in permutations(range(len(usable)), 2):
        if (table[j] < 0).any():
            continue
        with np.errstate(all="ignore"):
            ratios = table[i] * table[j] / table
        errors = np.minimum(np.abs(ratios - 1), np.abs(ratios / 100 - 1))
        close, counts = errors < 0.003, np.isfinite(errors).sum(axis=1)
        for k in np.flatnonzero((2 * close.sum(axis=1) > counts) | (close.sum(axis=1) > 3)):
            if k not in (i, j):
                error = float(np.median(errors[k][close[k]]))
                found.append(Product(usable[i], usable[j], usable[k], error))
    return found


def _agree(left: Floats, right: Floats, tolerance: float | Floats) -> bool:
    known = np.isfinite(left + right)
    return bool(known.any() and (np.abs(left - right) <= tolerance)[known].mean() > 0.7)


def exceeds_by_a_column(value: Column, cost: Column, columns: list[Column]) -> bool:
    """Say whether a third column holds value - cost, as the gain does."""
    gain = value.figures - cost.figures
    others = [column for column in columns if column not in (value, cost)]
    return bool(np.nansum(np.abs(gain))) and any(_agree(gain, c.figures, 0.021) for c in others)


def is_proportional(weight: Column, value: Column) -> bool:
    """Say whether one column gives each row's share of the other, to a weight's rounding."""
    known = np.isfinite(weight.figures + value.figures)
    weights, values = weight.figures[known], value.figures[known]
    if known.sum() < 2 or not values.sum() or not 0 < weights.sum() < 101:
        return False
    return _agree(weights, values * weights.sum() / values.sum(), 2e-4 * weights.sum())


def whole_of(column: Column) -> float | None:
    """Return 1 or 100 if the column adds up to that, with or without a row for its total."""
    total, largest = np.nansum(column.values), np.nanmax(column.values, initial=0)
    for whole in (1.0, 100.0):
        has_total = abs(largest / whole - 1) < 0.005 and total > 1.5 * whole
        if abs((total - has_total * largest) / whole - 1) < 0.005:
            return whole
    return None


def is_of_like_size(one: Column, other: Column) -> bool:
    """Say whether two columns could be the value and the cost of the same positions."""
    with np.errstate(all="ignore"):
        ratios = one.figures / other.figures
    ratios = ratios[np.isfinite(ratios)]
    return bool(ratios.size and (ratios > 0).all() and 0.2 < np.median(ratios) < 5)


def count_likeness(column: Column) -> float:
    """Score how much more a column looks like numbers of shares than like prices."""
    figures = column.figures[np.isfinite(column.figures)]
    return float(np.mean(figures == np.round(figures))) - 2 * column.is_money
