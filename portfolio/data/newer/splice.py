"""Joins newer values to each series, after checking them against the dates that both have."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from portfolio.arguments import Floats
from portfolio.data.calendar.alignment import calendars
from portfolio.data.calendar.shared_dates import format_date
from portfolio.data.checks import sizes
from portfolio.data.newer.continuity import check_dates, is_unfinished
from portfolio.data.reading.meaning import deposit_earnings
from portfolio.data.reading.values import Reading
from portfolio.errors import DataError
from portfolio.text import counted, listing

#: Two prices that differ by less than this share are the same price, rounded differently.
_SAME_PRICE = 1e-4
#: Returns that are this many times as large or as small as the data's are in another unit.
_OTHER_UNIT = 20
#: A larger move between two files is taken for a split, unless the series has made one before.
_LARGEST_MOVE = np.log(1.4)

_RESCALED = (
    "The new prices are adjusted differently, as after a split or a dividend, so the earlier "
    "prices of {} were rescaled to match. Their returns are unchanged."
)
_MAYBE_RESCALED = (
    "The first shared price of {} has changed, and one date cannot tell an adjustment from a "
    "correction. The earlier prices were rescaled to match. To be sure, give more of the old rows."
)
_UNCHECKED = (
    "The new rows of {} share no date with the data, so a split or a dividend that rescaled the "
    "earlier prices cannot be detected. To have that checked, include the last few old rows."
)
_DISAGREES = (
    "Most shared dates of {} have other returns than before. Check that it is the same series."
)


@dataclass
class Findings:
    """What an update did, and the `warnings` that the user should accept first."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def splice(old: Reading, new: Reading, findings: Findings, keep: Collection[Hashable]) -> Reading:
    """Lay `new` over `old`, or raise DataError with the reason why it does not fit.

    If `new` repeats most of the old dates, it is a whole file. Its other series then come in, and
    those that it lacks go, unless they are in `keep`.
    """
    if not all(isinstance(each.table.index, pd.DatetimeIndex) for each in (old, new)):
        raise DataError("Rows are matched by date, and these have none. Load the file as new data.")
    if old.are_prices != new.are_prices:
        theirs, ours = ("returns", "prices") if old.are_prices else ("prices", "returns")
        raise DataError(f"The new rows hold {theirs}, but the data holds {ours}. Give {ours}.")
    shared = [name for name in old.table if name in new.table]
    for name in shared:
        if (code := new.currencies.get(name)) and old.currencies.get(name, code) != code:
            ours = old.currencies[name]
            raise DataError(f"The new prices of {name} are in {code}. Give them in {ours}.")
    before, after = _with_quoted_yields(old, new)
    quoted = [name for name in shared if _has_quotes(old, name) and _has_quotes(new, name)]
    dates = before.index.union(after.index).rename(before.index.name)
    sizes.check_size(len(dates), len({*before, *after}))
    table, values = before.reindex(dates), after.reindex(dates)
    earlier, later = (each[shared].to_numpy(float, copy=True) for each in (table, values))
    _check_calendars(earlier, later, dates, shared, findings)
    plain = [position for position, name in enumerate(shared) if name not in quoted]
    if old.are_prices:
        _match_prices(earlier, later, {position: shared[position] for position in plain}, findings)
    elif plain:
        _check_returns(earlier[:, plain], later[:, plain], findings)
    _note_revisions(earlier, later, dates, shared, old.are_prices, findings)
    columns = dict(table.items()) | dict(
        zip(shared, np.where(np.isnan(later), earlier, later).T, strict=True)
    )
    first, last = after.index[[0, -1]]
    others = [name for name in after if name not in before]
    if 2 * len(before.loc[first:last]) > len(before):
        columns = {n: column for n, column in columns.items() if n in after or n in keep}
        columns |= {name: values[name] for name in others if values[name].count() > 2}
    if short := [name for name in others if name not in columns]:
        findings.notes.append(f"Not added, for lack of a history: {listing(short)}.")
    table = pd.DataFrame(columns, dates).dropna(how="all")
    yields = tuple(name for name in dict.fromkeys([*old.yields, *new.yields]) if name in table)
    quotes = table[quoted].copy()
    for name in quoted:
        table[name] = deposit_earnings(quotes[name] / 100, old.are_prices, old.periods_per_year)
    if old.quoted_yields is not None:
        quotes = quotes.combine_first(old.quoted_yields.drop(columns=quoted))
    codes = {n: code for n, code in (new.currencies | old.currencies).items() if n in table}
    return replace(old, table=table, yields=yields, currencies=codes, quoted_yields=quotes)


def _has_quotes(reading: Reading, name: Hashable) -> bool:
    return reading.quoted_yields is not None and name in reading.quoted_yields


def _with_quoted_yields(old: Reading, new: Reading) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Interest accrues at the rate of the row before, so rates are joined as they were quoted."""
    before, after = old.table.copy(), new.table.copy()
    for name in (name for name in new.yields if name in before):
        if (
            old.quoted_yields is not None
            and new.quoted_yields is not None
            and _has_quotes(old, name)
        ):
            before[name], after[name] = old.quoted_yields[name], new.quoted_yields[name]
        elif after[name].notna().idxmax() > before[name].last_valid_index():
            raise DataError(f"{name} is an interest rate. Include the data's last row to join it.")
    return before, after


def _check_calendars(
    earlier: Floats, later: Floats, dates: pd.DatetimeIndex, names: list[str], findings: Findings
) -> None:
    """Check each series' dates, and blank the old rows that the new ones replace."""
    for rows, positions in calendars(pd.DataFrame(np.vstack([earlier, later]))):
        old, new = rows[rows < len(dates)], rows[rows >= len(dates)] - len(dates)
        if not len(new) or not len(old):
            continue
        if is_unfinished(dates[old], dates[new]):
            findings.notes.append(
                f"The row of {format_date(dates[old[-1]])} was replaced by a later one of the "
                "same period."
            )
            earlier[old[-1], positions], old = np.nan, old[:-1]
        which = listing([names[position] for position in positions], 3)
        findings.warnings += check_dates(dates[old], dates[new], which)
        lacking = np.setdiff1d(old[(old > new[0]) & (old < new[-1])], new)
        if len(lacking):
            findings.warnings.append(
                f"The new rows lack {counted(len(lacking), 'date')} that the data had for {which}, "
                f"which will be lost: {listing(map(format_date, dates[lacking]), 3)}."
            )
            earlier[lacking[:, None], positions] = np.nan


def _match_prices(
    earlier: Floats, later: Floats, names: dict[int, str], findings: Findings
) -> None:
    """Rescale each old series to the new one, as measured on the first date that both have."""
    found: dict[str, list[str]] = defaultdict(list)
    for position, name in names.items():
        old, new = earlier[:, position], later[:, position]
        if not (old > 0).any() or not (new > 0).any():
            continue
        if not len(shared := np.flatnonzero((old > 0) & (new > 0))):
            _check_move(old[old > 0], new[new > 0][0], name)
            found[_UNCHECKED].append(name)
            continue
        ratios = new[shared] / old[shared]
        steps = np.abs(np.diff(np.log(ratios)))
        if len(steps) > 2 and np.median(steps) > 0.002:
            found[_DISAGREES].append(name)
        if abs(np.log(ratio := ratios[0])) <= _SAME_PRICE:
            continue
        if abs(np.log(ratio)) > np.log(80):
            raise _other_unit(name, new[shared[0]], old[shared[0]], "on the same date")
        is_confirmed = len(steps) and steps[0] < 0.25 * abs(np.log(ratio))
        is_first_price = not (old[: shared[0]] > 0).any()
        if is_confirmed or not is_first_price:
            old *= ratio
            found[_RESCALED if is_confirmed else _MAYBE_RESCALED].append(f"{name} (x {ratio:.4g})")
        if not np.isnan(tail := old[shared[-1] + 1 :]).all() and np.isnan(new[-1]):
            tail *= new[shared[-1]] / old[shared[-1]]  # These old rows come after the new ones.
    for sentence, which in found.items():
        sentences = findings.notes if sentence == _RESCALED else findings.warnings
        sentences.append(sentence.format(listing(which, 4)))


def _check_move(old: Floats, first: float, name: str) -> None:
    move, seen = abs(np.log(first / old[-1])), np.abs(np.diff(np.log(old))).max(initial=0.0)
    if move > np.log(80):
        raise _other_unit(name, first, old[-1], "in the row before")
    if move > min(max(_LARGEST_MOVE, seen), np.log(1.8)):
        raise DataError(
            f"{name} goes from {old[-1]:,.6g} to {first:,.6g} where the new rows begin, which "
            "looks like a split. Include the last few old rows in the new file, so that the "
            "adjustment can be measured."
        )


def _other_unit(name: str, new: float, old: float, where: str) -> DataError:
    return DataError(
        f"The new rows are in another unit: {name} is {new:,.6g}, and the data has {old:,.6g} "
        f"{where}. Give prices in the data's unit, or load the file as new data."
    )


def _check_returns(earlier: Floats, later: Floats, findings: Findings) -> None:
    """Compare the sizes of the returns: on the shared dates, or else with all the old ones."""
    old, new = np.abs(earlier), np.abs(later)
    if (shared := (old > 0) & (new > 0)).any():
        ratio, count = np.median(new[shared] / old[shared]), np.inf
        if shared.sum() > 2 and np.median(np.abs(earlier - later)[shared]) > 0.002:
            findings.warnings.append(_DISAGREES.format("the file"))
    elif (old > 0).any() and (count := (new > 0).sum()):
        usual = np.nanmedian(np.where(old > 0, old, np.nan)[:, (old > 0).any(axis=0)])
        ratio = np.median(new[new > 0]) / usual
    else:
        return
    if 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        return
    size = f"{ratio:,.0f} times as large" if ratio > 1 else f"{1 / ratio:,.0f} times as small"
    cause = f"The new returns are about {size} as the data's"
    if ratio < 1 and count < 3:  # One or two returns may well be tiny.
        findings.warnings.append(f"{cause}. Check that they are in the same unit.")
        return
    raise DataError(
        f"{cause}, so they are in another unit, such as percent for decimals or prices for "
        "returns. Give them in the data's unit."
    )


def _note_revisions(
    earlier: Floats,
    later: Floats,
    dates: pd.DatetimeIndex,
    names: list[str],
    are_prices: bool,
    findings: Findings,
) -> None:
    allowed = _SAME_PRICE * np.abs(earlier) if are_prices else 1e-8
    rows, columns = np.nonzero(np.abs(later - earlier) > allowed)
    if len(rows):
        cell, which = (rows[0], columns[0]), listing([names[n] for n in np.unique(columns)], 4)
        findings.notes.append(
            f"Revised: {counted(len(rows), 'price' if are_prices else 'return')} of {which}. The "
            f"first is {names[cell[1]]} on {format_date(dates[cell[0]])}, from "
            f"{earlier[cell]:,.6g} to {later[cell]:,.6g}."
        )
