"""Telling rows of totals from holdings, by their words or by their sums, and checking them."""

import math
from dataclasses import replace
from itertools import accumulate

from portfolio.data.account.entries import Entry
from portfolio.data.account.profile import is_isin, is_symbol
from portfolio.data.account.vocabulary import TOTAL, TOTAL_WORD, is_cash_label, key


def split_totals(
    entries: list[Entry], by_sum: bool
) -> tuple[list[Entry], list[Entry], list[Entry]]:
    """Return the other rows, the totals that they add up to, and the totals that they miss.

    Each total that is missed has its excess as its value. Unless `by_sum`, a row with a label is a
    total only if the label says so.
    """
    if all(math.isnan(entry.worth) for entry in entries):
        totals = _totals_of_counts(entries, by_sum)
        return [entry for entry in entries if entry not in totals], totals, []
    has_shares = any(not math.isnan(e.shares) or not math.isnan(e.price) for e in entries)
    counted = [entry for entry in entries if not math.isnan(entry.shares)] or entries
    has_symbols = 2 * sum(is_symbol(entry.asset) for entry in counted) > len(counted)
    whole = all(entry.worth % 1 == 0 or math.isnan(entry.worth) for entry in entries)
    sums = _Sums(entries, 0.5 if whole else 0.005)
    kept, matched, missed = [], [], []
    for row, entry in enumerate(entries):
        is_priced = not math.isnan(entry.price) and not math.isnan(entry.shares) and entry.label
        if is_priced and not (
            sums.has_their_shares(row) and (_says_total(entry) or sums.has_their_prices(row))
        ):
            kept.append(entry)
            continue
        word, count = key(entry.label), sums.match(row)
        if is_priced or _says_total(entry):
            is_total = True
        elif not count or is_isin(entry.isin):
            is_bare = by_sum and has_shares and math.isnan(entry.shares) and not entry.isin
            is_total = is_bare and word.endswith("total") and not is_cash_label(entry.label)
        elif not entry.label or TOTAL_WORD.search(word) or TOTAL_WORD.search(key(entry.name)):
            is_total = True
        elif not by_sum or is_cash_label(entry.label) or not sums.has_their_shares(row):
            is_total = False
        else:
            # A holding may equal those above it by chance, but hardly to many digits.
            stands_out = has_symbols and not is_symbol(entry.asset)
            many_digits = len(f"{abs(entry.value):.2f}".replace(".", "").strip("0")) > 3
            is_total = stands_out or (many_digits and (has_shares or count > 1))
            is_total = is_total or (has_shares and count > 1 and not is_symbol(entry.asset))
        if not is_total:
            kept.append(entry)
            continue
        sums.leave_out(row)
        if count or math.isnan(entry.value):
            matched.append(entry)
        else:
            missed.append(replace(entry, value=entry.value - sums.nearest(row)))
    return kept, matched, missed


def _says_total(entry: Entry) -> bool:
    return bool(TOTAL.fullmatch(key(entry.label)))


def _totals_of_counts(entries: list[Entry], by_sum: bool) -> list[Entry]:
    """Find the totals of a table that gives only weights or only shares."""
    totals = [entry for entry in entries if _says_total(entry)]
    *above, last = entries
    weight, shares = sum(e.weight for e in above), sum(e.shares for e in above)
    is_whole = abs(weight - last.weight) < 0.005 * weight and round(last.weight, 2) in (1, 100)
    stands_out = by_sum and all(is_symbol(e.asset) for e in above) and not is_symbol(last.asset)
    is_count = (not last.label or stands_out) and abs(shares - last.shares) < 1e-6
    return totals or ([last] if above and (is_whole or is_count) else [])


class _Sums:
    """Running sums of a table's values, without the rows that have proved to be totals."""

    def __init__(self, entries: list[Entry], rounding: float) -> None:
        self._entries, self._rounding = entries, rounding
        counted = [not math.isnan(e.worth) and not _says_total(e) for e in entries]
        self._values = [e.worth if ok else 0.0 for e, ok in zip(entries, counted, strict=True)]
        self._running = [0.0, *accumulate(self._values)]
        self._counts = [0, *accumulate(counted)]
        is_held = [not math.isnan(e.shares) and not math.isnan(e.price) for e in entries]
        self._held = [0.0, *accumulate(v * h for v, h in zip(self._values, is_held, strict=True))]
        self._shares = [
            0.0,
            *accumulate(0.0 if math.isnan(e.shares) else e.shares for e in entries),
        ]
        self._run_ends = [len(entries)] * len(entries)
        for row in reversed(range(len(entries) - 1)):
            is_figure = not math.isnan(entries[row + 1].shares)
            self._run_ends[row] = self._run_ends[row + 1] if is_figure else row + 1
        self._start, self._dropped = 0, 0.0

    def _candidates(self, row: int) -> list[tuple[float, int]]:
        """Return the sums that a row could be the total of, each with its number of rows."""
        running, counts, start, end = self._running, self._counts, self._start, self._run_ends[row]
        return [
            (running[row] - self._dropped, counts[row]),
            (running[row] - running[start], counts[row] - counts[start]),
            (self._held[row] - self._held[start], counts[row] - counts[start]),
            (self._held[row], counts[row]),
            (running[end] - running[row + 1], counts[end] - counts[row + 1]),
            (running[-1] - running[1], (counts[-1] - counts[1]) * (row == 0)),
        ]

    def match(self, row: int) -> int:
        """Return the number of rows that add up to this one's value, or 0."""
        value = self._entries[row].value
        matches = (
            count
            for total, count in self._candidates(row)
            if value and abs(value - total) <= min(self._rounding * (count + 1), 2e-4 * abs(value))
        )
        return max(matches, default=0)

    def nearest(self, row: int) -> float:
        totals = [total for total, count in self._candidates(row) if count]
        return min(totals, key=lambda total: abs(total - self._entries[row].value), default=0.0)

    def has_their_shares(self, row: int) -> bool:
        """Say whether a row has no shares, or the sum of those above it."""
        shares, above = self._entries[row].shares, self._shares[row]
        sums = (above, above - self._shares[self._start])
        return math.isnan(shares) or any(abs(shares - each) < 1e-6 for each in sums)

    def has_their_prices(self, row: int) -> bool:
        """Say whether a row adds up even the prices above it, as a spreadsheet's total may."""
        prices = [entry.price for entry in self._entries[self._start : row]]
        return len(prices) > 1 and abs(sum(prices) - self._entries[row].price) < 0.005

    def leave_out(self, row: int) -> None:
        self._start, self._dropped = row + 1, self._dropped + self._values[row]
