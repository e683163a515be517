"""What the cells of a column look like, which tells what it holds when its heading does not."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from portfolio.arguments import Floats
from portfolio.data.reading.dates import is_date
from portfolio.data.reading.layout.tables import sample
from portfolio.data.reading.numbers import is_missing, is_number

CURRENCY_CODE = re.compile(
    "AED|AUD|BRL|CAD|CHF|CLP|CNH|CNY|COP|CZK|DKK|EUR|GB[PpXx]|HKD|HUF|IDR|ILS|INR|JPY|KRW|MXN|MYR"
    "|NOK|NZD|PHP|PLN|SAR|SEK|SGD|THB|TRY|TWD|USD|ZAR"
)
_TICKER = re.compile(r"(?=.*[A-Z])[A-Z0-9^][A-Z0-9&]{0,9}([-./: =][A-Z0-9]{1,4})?")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_CODE_HEADING = re.compile(r"(?i)code|symbol|ticker")
#: The share of a column's cells that must agree, which allows for a total or a row of cash.
_MOST = 0.7


class Cells:
    """The cells under one heading."""

    def __init__(self, heading: str, cells: Sequence[str]) -> None:
        self.heading, self.cells = heading, cells

    @cached_property
    def _sample(self) -> list[str]:
        return sample(self.cells, 40)

    def _mostly(self, test: Callable[[str], object]) -> bool:
        passed = sum(bool(test(cell)) for cell in self._sample)
        return passed > 0 and passed >= _MOST * len(self._sample)

    @cached_property
    def are_dates(self) -> bool:
        """Of bare numbers only those such as 20240628 count, since 2024 may be an amount."""
        return self._mostly(
            lambda cell: (
                is_date(cell) and (not is_number(cell) or (len(cell) == 8 and cell.isdigit()))
            )
        )

    @cached_property
    def are_numbers(self) -> bool:
        return self._mostly(is_number) and not self.are_dates

    @property
    def are_text(self) -> bool:
        return bool(self._sample) and not self.are_numbers and not self.are_dates

    @property
    def are_percentages(self) -> bool:
        return "%" in self.heading or self._mostly(lambda cell: "%" in cell)

    @property
    def are_currencies(self) -> bool:
        return self._mostly(CURRENCY_CODE.fullmatch)

    @property
    def are_isins(self) -> bool:
        return self._mostly(_ISIN.fullmatch)

    @property
    def are_tickers(self) -> bool:
        is_constant = self.distinct == 1 and len(self.cells) > 1
        is_code = self.are_text and self._mostly(_TICKER.fullmatch)
        return is_code and not self.are_currencies and not is_constant

    @property
    def is_headed_as_code(self) -> bool:
        return bool(_CODE_HEADING.search(self.heading))

    @cached_property
    def distinct(self) -> int:
        return len({cell for cell in self.cells if not is_missing(cell)})

    def are_tickers_of(self, names: "Cells") -> bool:
        """Say whether each of those names has a ticker here that resembles it, or is so headed."""
        pairs = [pair for pair in zip(self.cells, names.cells, strict=True) if all(pair)]
        alike = sum(ticker[0] == name[0].upper() for ticker, name in pairs)
        is_one_each = self.distinct >= 0.9 * len({name for _, name in pairs})
        return (
            self.are_tickers and is_one_each and (self.is_headed_as_code or 2 * alike > len(pairs))
        )


def are_whole(values: Floats) -> float:
    """Return the share of the values that are whole numbers."""
    known = values[~np.isnan(values)]
    return float(np.mean(known == known.round())) if known.size else 0.0


def are_weights(values: Floats) -> bool:
    """Say whether the values add up to about 1 or 100, with or without a last row of totals."""
    known = values[~np.isnan(values)]
    if known.size > 2 and np.isclose(known[-1], known[:-1].sum(), rtol=0.01):
        return any(abs(known[-1] * n / whole - 1) < 0.03 for n in (1, 2) for whole in (1, 100))
    return known.size > 1 and any(abs(known.sum() / whole - 1) < 0.03 for whole in (1, 100))


def products(numbers: Mapping[int, Floats]) -> Iterator[tuple[int, int, int]]:
    """Yield the positions of each two columns whose product is a third, to within rounding."""
    columns = {position: values[:200] for position, values in [*numbers.items()][:30]}
    for left, right in combinations(columns, 2):
        if any(np.all(np.isnan(columns[i]) | (columns[i] == 1)) for i in (left, right)):
            continue
        with np.errstate(over="ignore"):
            product = columns[left] * columns[right]
        for position, values in columns.items():
            usable = np.isfinite(product) & (np.nan_to_num(values) != 0)
            agree = np.isclose(product[usable], values[usable], rtol=0.005, atol=0)
            if position not in (left, right) and usable.any() and agree.mean() >= _MOST:
                yield left, right, position
