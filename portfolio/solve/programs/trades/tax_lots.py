"""Choose the tax lots that a sale takes, and find which of its losses are wash sales."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.arguments import Floats, Indices

Mask = NDArray[np.bool_]
#: A remainder or a tax saving below this fraction of the lots' size is rounding error, and counts
#: as zero.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class TaxLots:
    """Each array has one entry per lot. Sizes are in any one unit of value at today's prices."""

    owner: Indices
    sizes: Floats
    #: This is the tax on each unit that is sold. It is negative for a loss that is allowed.
    taxes: Floats
    at_a_loss: Mask
    #: Purchases are numbered in order of date, and the lots of one purchase share a number.
    purchase: Indices
    #: These lots were bought within the wash-sale period.
    recent: Mask

    @cached_property
    def _exposed(self) -> list[Indices]:
        """Return the lots, oldest first, of each asset with both a loss and a recent purchase."""
        assets = np.intersect1d(self.owner[self.at_a_loss], self.owner[self.recent])
        by_date = np.argsort(self.purchase, kind="stable")
        return [by_date[self.owner[by_date] == asset] for asset in assets]

    def washed(self, sold: Floats) -> Floats:
        """Return, by lot, how much of what is sold at a loss is a wash sale.

        The rule is that of IRS Publication 550, chapter 4, "Wash Sales", under "More or less stock
        bought than sold": shares sold are matched one for one with replacement shares, in the order
        of purchase. A replacement is a share of another, recent purchase that is still held, and
        serves once.
        """
        washed, kept = np.zeros(sold.size), np.maximum(self.sizes - sold, 0.0)
        kept *= kept > _ROUNDING * self.sizes
        for lots in self._exposed:
            recent = lots[self.recent[lots]]
            for lot in lots[self.at_a_loss[lots] & (sold[lots] > 0)]:
                others = recent[self.purchase[recent] != self.purchase[lot]]
                matched = _filled(kept[others], sold[lot])
                kept[others] -= matched
                washed[lot] = min(matched.sum(), sold[lot])
        return washed

    def tax_by_lot(self, sold: Floats) -> Floats:
        return (sold - self.washed(sold)) * self.taxes

    def sold(self, sales: Floats) -> Floats:
        """Allocate sales by asset to lots. The lot with the least tax goes first.

        Where that would be a wash sale, two more orders are tried. One sells the recent lots first,
        which leaves no replacement, and the other sells the recent lots at a loss first.
        """
        best = self._in_order(sales, np.argsort(self.taxes, kind="stable"))
        if not self.washed(best).any():
            return best
        for first in self.recent & self.at_a_loss, self.recent:
            other = self._in_order(sales, np.lexsort((self.taxes, ~first)))
            saving = np.bincount(self.owner, self.tax_by_lot(best) - self.tax_by_lot(other))
            best = np.where(saving[self.owner] > _ROUNDING * self.sizes.sum(), other, best)
        return best

    def _in_order(self, sales: Floats, order: Indices) -> Floats:
        left, sold = np.maximum(sales, 0.0), np.zeros(self.sizes.size)
        for lot in order:
            sold[lot] = min(self.sizes[lot], left[self.owner[lot]])
            left[self.owner[lot]] -= sold[lot]
        return sold


def _filled(sizes: Floats, amount: float) -> Floats:
    """Take an amount from each of the sizes in turn."""
    return np.clip(amount - (np.cumsum(sizes) - sizes), 0.0, sizes)
