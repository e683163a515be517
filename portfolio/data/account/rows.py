"""Sorting the rows of a table of holdings into positions, cash, totals and remarks."""

import math
import re
from collections import defaultdict

from portfolio.data.account import vocabulary
from portfolio.data.account.amounts import currency_in, currency_of, is_amount
from portfolio.data.account.entries import NUMBERS, Entry, Ledger, entries_of
from portfolio.data.account.loose import read_loose_row
from portfolio.data.account.profile import is_isin, is_symbol
from portfolio.data.account.suggestion import Suggestion
from portfolio.data.account.totals import split_totals
from portfolio.data.account.vocabulary import is_cash_label, key
from portfolio.data.reading.dates import is_date, read_dates
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import is_missing
from portfolio.errors import DataError
from portfolio.text import counted, listing

_AMOUNTS = ("shares", "value", "weight")
#: Other codes are also well-known tickers, as COP and NOK are, so they are cash only at par.
_CASH_CODES = ("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "HKD", "SGD", "SEK", "DKK")
_FUND = re.compile(r"(?i)\b(funds?|fonds|etf|trust|bonds?|index|reit|inc|corp|plc|ltd)\b")


def read_rows(
    found: Suggestion, lines: list[int], asset: str, unit: str, loose: Ledger, log: Log
) -> Ledger:
    """Read a table. `asset` names its rows if no column does, and `loose` takes its footer."""
    # A table with the fields' own names as headings was typed, so no row of it needs guessing.
    typed = all(column.heading in (*NUMBERS, "asset") for column in found.columns)
    entries = _holding_rows(found, entries_of(found, lines), unit, loose, log)
    if found.has_lots:
        entries = _dated(found, entries, lines, unit, log)
    for entry in entries:
        entry.asset = entry.asset or (asset if not math.isnan(entry.price) or entry.bought else "")
    ledger = Ledger(has_lots=found.has_lots)
    entries = _without_total_cash(entries)
    entries, ledger.totals, gaps = (
        split_totals(entries, by_sum=not typed) if entries else ([], [], [])
    )
    _scale_weights(found, entries, lines, typed, log)
    counted_rows = sum(not math.isnan(entry.shares) for entry in entries)
    for entry in entries:
        if _is_cash(entry, typed):
            ledger.cash.append(_as_cash(entry))
        elif not typed and counted_rows and _is_bare_amount(entry):
            ledger.cash.append(_as_cash(entry))
            # A total in an unknown language looks like cash if the rows do not add up to it.
            rest = sum(e.worth for e in entries if e is not entry) if entry is entries[-1] else 0
            if rest and 0.9 < entry.value / rest < 1.5 and not ledger.totals:
                ledger.guesses.append(entry)
        else:
            entry.asset = entry.label or asset or f"{unit.capitalize()} {entry.line}"
            ledger.positions.append(entry)
    if len({entry.valued_in or entry.quoted_in for entry in entries} - {None, "$"}) < 2:
        ledger.gaps = gaps
    if totals := sorted(entry.line for entry in [*ledger.totals, *gaps]):
        agree = not gaps and any(not math.isnan(entry.value) for entry in ledger.totals)
        places = f"{unit}{'s' if len(totals) > 1 else ''} {listing(totals)}"
        check = " The rows add up to it." if agree else ""
        log.notes.append(f"Left out as a total: {places}.{check}")
    return ledger


def _without_total_cash(entries: list[Entry]) -> list[Entry]:
    """Drop a row such as "Total cash" if it only adds up the other rows of cash."""
    totals = [e for e in entries if key(e.label).startswith("total") and is_cash_label(e.label)]
    cash = sum(e.worth for e in entries if e not in totals and _is_cash(e, False)) if totals else 0
    return [e for e in entries if e not in totals or not abs(e.value - cash) < 0.015]


def _holding_rows(
    found: Suggestion, entries: list[Entry], unit: str, loose: Ledger, log: Log
) -> list[Entry]:
    """Set aside remarks and footers, and refuse a holding whose figures cannot be read."""
    chosen, empty = found.chosen, []
    kept: list[Entry] = []
    amounts = [found.columns.index(chosen[name]) for name in _AMOUNTS if name in chosen]
    numeric = [i for i, column in enumerate(found.columns) if column.is_numeric]
    for row, entry in enumerate(entries):
        cells = [column.cells[row] for column in found.columns]
        if not entry.label and not is_amount(cells[0]) and not is_missing(cells[0]):
            first = found.columns[0]
            entry.name = cells[0] if first.cells.count(cells[0]) == 1 or _is_named(cells[0]) else ""
        filled = [i for i in numeric if not is_missing(cells[i])]
        readable = [i for i in filled if not math.isnan(found.columns[i].values[row])]
        is_listed = is_symbol(entry.asset) or is_isin(entry.label)
        has_amount = any(not math.isnan(getattr(entry, name)) for name in _AMOUNTS)
        short = len(readable) < 2 and not any(cells[max(amounts) :]) and len(numeric) > 1
        follows = not row or (
            entry.line == entries[row - 1].line + 1 and kept[-1:] == [entries[row - 1]]
        )
        is_footer = short and not is_listed and (not follows or _is_named(entry.label))
        has_asset = entry.asset and not currency_of(entry.asset)
        starts_with_words = not is_missing(cells[0]) and not is_amount(cells[0])
        if not has_asset and len(readable) < 2 and starts_with_words and 0 in (*numeric, *amounts):
            is_footer = True  # Its label stands where the rows of holdings have a number.
        has_digits = entry.label and any(re.search(r"\d", cells[i]) for i in amounts)
        if not is_footer and (len(readable) > 1 or is_listed or has_amount or has_digits):
            _check_figures(found, row, entry, unit)
        if _is_bare_amount(entry) and vocabulary.SUMMARY.fullmatch(key(entry.label)):
            continue
        if has_amount and not is_footer:
            kept.append(entry)
        elif is_listed and not is_footer and not is_cash_label(entry.label):
            empty.append(entry.label)
        elif any(map(is_amount, cells)):
            read_loose_row(found.columns, row, entry.line, False, loose)
    if empty:
        log.notes.append(f"No amount is given for {listing(empty)}, so nothing is held there.")
    return kept


def _is_named(label: str) -> bool:
    return is_cash_label(label) or bool(vocabulary.TOTAL.fullmatch(key(label))) or ":" in label


def _check_figures(found: Suggestion, row: int, entry: Entry, unit: str) -> None:
    where = f"{unit.capitalize()} {entry.line:,}" + f" ({entry.label[:30]})" * bool(entry.label)
    for name in (*_AMOUNTS, "price"):
        cell = found.chosen[name].cells[row] if name in found.chosen else ""
        is_needed = name in ("shares", "value") or math.isnan(entry.value)
        if math.isnan(getattr(entry, name)) and not is_missing(cell) and not currency_of(cell):
            if is_needed and not (_is_named(entry.label) and name != "value"):
                raise DataError(
                    f'{where} has "{cell[:30]}" under {found.chosen[name].heading}, which is no '
                    "number. Correct it."
                )
        elif abs(getattr(entry, name)) > 1e15:
            raise DataError(f'{where} has "{cell[:30]}", which is too large. Correct it.')
    if entry.price < 0:
        raise DataError(
            f"{where} has a negative price. For a short position, make the shares negative."
        )


def _dated(
    found: Suggestion, entries: list[Entry], lines: list[int], unit: str, log: Log
) -> list[Entry]:
    """Date the lots, name those under their position, and drop a row that sums them."""
    cells = dict(zip(lines, found.chosen["bought"].cells, strict=True))
    texts = {e.line: text for e in entries for text in (e.asset, cells[e.line]) if _is_day(text)}
    first_lines = {text: line for line, text in reversed(texts.items())}
    dates = dict(zip(first_lines, read_dates(first_lines, unit, log), strict=True)) if texts else {}
    above, shares = "", defaultdict[str, float](float)
    for entry in entries:
        if entry.line in texts:
            entry.bought = dates[texts[entry.line]]
            entry.asset = above if not entry.label or _is_day(entry.asset) else entry.asset
            shares[entry.label] += entry.shares
        above = entry.label
    return [
        e for e in entries if e.bought or not abs(e.shares - shares.get(e.label, math.nan)) < 1e-6
    ]


def _is_day(text: str) -> bool:
    return len(text) > 4 and not (len(text) == 6 and text.isdigit()) and is_date(text)


def _scale_weights(
    found: Suggestion, entries: list[Entry], lines: list[int], typed: bool, log: Log
) -> None:
    """Make the weights fractions, by their percent signs, their heading or their sum."""
    if "weight" not in found.chosen:
        return
    column = found.chosen["weight"]
    signed = {line for line, cell in zip(lines, column.cells, strict=True) if "%" in cell}
    bare = [e.weight for e in entries if e.line not in signed and not math.isnan(e.weight)]
    says_percent = bool(re.search("pct|percent", key(column.heading)))
    is_large = abs(sum(bare)) > 3 or max(map(abs, bare), default=0) > (5 if typed else 2)
    in_percent = is_large or (says_percent and abs(sum(bare) - 1) > 0.005)
    if is_large and not says_percent and "value" not in found.chosen:
        log.notes.append(f"{column.heading} was read as percent, over {counted(len(bare), 'row')}.")
    for entry in entries:
        entry.weight /= 100 if in_percent or entry.line in signed else 1


def _is_cash(entry: Entry, typed: bool) -> bool:
    """Say whether a row's words, or its price of 1, make it cash. CASH is also a ticker."""
    at_par = entry.price == 1 or (math.isnan(entry.price) and entry.shares == entry.value)
    if currency_of(entry.asset) and is_cash_label(entry.name):
        return True
    if not at_par and not math.isnan(entry.price) and not math.isnan(entry.shares):
        return False
    is_code = entry.asset.upper() in _CASH_CODES or (at_par and currency_of(entry.asset))
    if is_cash_label(entry.label) or is_code or entry.asset.endswith("**"):
        return True
    if typed:
        return False
    has_no_count = at_par or math.isnan(entry.shares)
    if has_no_count and (vocabulary.SWEEP.search(key(entry.name)) or key(entry.name) == "cash"):
        return True
    if at_par and entry.price == 1:
        is_stock = re.fullmatch("[A-Za-z]{1,4}([.-].+)?", entry.asset) or abs(entry.cost - 1) > 0
        return not is_stock or is_cash_label(entry.name) or is_cash_label(entry.asset_class)
    is_fund = re.fullmatch("[A-Z]{3}XX", entry.asset)
    return has_no_count and bool(
        is_fund or (is_cash_label(entry.asset_class) and not is_symbol(entry.asset))
    )


def _is_bare_amount(entry: Entry) -> bool:
    """Say whether a row has a value, but no shares, price or identifier."""
    has_figures = not math.isnan(entry.shares) or not math.isnan(entry.price)
    is_listed = is_symbol(entry.asset) or is_isin(entry.isin) or is_isin(entry.asset)
    return not (has_figures or is_listed or math.isnan(entry.value) or _FUND.search(entry.label))


def _as_cash(entry: Entry) -> Entry:
    own = currency_of(entry.asset)
    if math.isnan(entry.value):
        counted_in = entry.quoted_in if not math.isnan(entry.worth) else own or entry.quoted_in
        amounts = (entry.worth, entry.shares, entry.price)
        entry.value = next((amount for amount in amounts if not math.isnan(amount)), math.nan)
        entry.valued_in = counted_in or currency_in(entry.label)
    elif not entry.valued_in and not entry.quoted_in and not abs(entry.shares - entry.value) > 0:
        entry.quoted_in = own
    entry.shares = entry.price = math.nan
    return entry
