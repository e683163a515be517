"""Amounts outside the table of positions: cash, the account's total, or something unexplained."""

import math
import re

from portfolio.data.account import vocabulary
from portfolio.data.account.amounts import currency_in, currency_of, is_amount
from portfolio.data.account.entries import Entry, Ledger
from portfolio.data.account.profile import Column
from portfolio.data.account.vocabulary import OTHER, is_cash_label, key, meanings
from portfolio.data.reading.dates import is_date


def read_loose_row(columns: list[Column], row: int, line: int, headed: bool, into: Ledger) -> None:
    """File a row's amounts by their labels. If `headed`, their headings describe them too."""
    cells = [column.cells[row] for column in columns]
    code = next(filter(None, map(currency_of, cells)), None)
    groups: list[tuple[str, list[Column]]] = [("", [])]
    for column, cell in zip(columns, cells, strict=True):
        if is_amount(cell) and not math.isnan(column.values[row]):
            groups[-1][1].append(column)
        elif any(map(str.isalpha, cell)) and not currency_of(cell) and not is_date(cell):
            before = "" if groups[-1][1] else groups.pop()[0]
            groups.append((before if is_cash_label(before) else cell.rstrip(": "), []))
    for label, figures in groups:
        if not figures:
            continue
        headings = {column: column.heading if headed else "" for column in figures}
        cash = [column for column in figures if is_cash_label(headings[column])]
        totals = [c for c in figures if vocabulary.TOTAL.fullmatch(key(headings[c]))]
        usable = [
            c for c in figures if OTHER not in meanings(headings[c]) and "%" not in c.cells[row]
        ]
        valued = [c for c in usable if meanings(headings[c]).keys() & {"value", "amount"}]
        if not (column_choices := cash or valued or totals or usable[::-1]):
            continue
        column = column_choices[0]
        currency = column.marks[row] if len(column.marks[row] or "") == 3 else None
        currency = (
            currency or currency_in(f"{headings[column]} {label}") or code or column.marks[row]
        )
        value = float(column.values[row])
        entry = Entry(line, label or headings[column], value=value, valued_in=currency)
        if vocabulary.TOTAL.fullmatch(key(label)) or (
            column in totals and not is_cash_label(label)
        ):
            into.totals += [] if cash else [entry]
        elif cash or is_cash_label(label):
            into.cash.append(entry)
        elif not meanings(label).keys() & {OTHER, "cost", "total_cost", "bought"} and (
            currency or valued or re.search(r"\d[.,]\d\d(?!\d)|\d[., ]\d{3}$", column.cells[row])
        ):
            into.strays.append(entry)


def settle_loose(loose: Ledger, ledgers: list[Ledger], notes: list[str]) -> None:
    """Keep the loose amounts that a file's tables do not explain, and check its stated total."""
    held = [e.worth for each in ledgers for e in each.positions if not math.isnan(e.worth)]
    listed = [e.value for each in ledgers for e in each.cash if not math.isnan(e.value)]
    slack = 0.005 * (len(held) + 2)

    def is_among(value: float, figures: list[float]) -> bool:
        return any(abs(value - figure) <= slack for figure in figures)

    cash: list[Entry] = []
    for entry in loose.cash:
        others = [each.value for each in loose.cash if each is not entry]
        is_sum = key(entry.label).startswith("total") and len(others) > 1
        repeats = [each.value for each in cash if each.valued_in == entry.valued_in]
        figures = [*listed, sum(listed), *repeats, *[sum(others)] * is_sum]
        if not any(abs(entry.value - figure) < 0.005 for figure in figures):
            cash.append(entry)
    inside, outside = sum(held) + sum(listed), sum(entry.value for entry in cash)
    sums = [sum(held), inside, inside + outside, outside, *(e.value for e in cash), *listed, 0.0]
    for each in ledgers:
        worth = [e.worth for e in each.positions]
        costs = [
            e.shares * e.cost if math.isnan(e.total_cost) else e.total_cost for e in each.positions
        ]
        sums += [sum(worth), sum(worth) + sum(e.value for e in each.cash), sum(costs)]
        sums.append(sum(worth) - sum(costs))
    strays = [entry for entry in loose.strays if not is_among(entry.value, sums)]
    unexplained, stated = sum(entry.value for entry in strays), [e.value for e in loose.totals]
    if strays and is_among(inside + outside + unexplained, stated):
        cash, strays, outside = cash + strays, [], outside + unexplained
    elif is_among(inside + outside, stated) or is_among(
        sum(e.value for e in loose.strays), sums[:3]
    ):
        strays = []
    loose.cash, loose.strays = cash, strays
    currencies = {e.valued_in or e.quoted_in for each in [*ledgers, loose] for e in each.amounts()}
    if not held or not stated or sum(len(code or "") == 3 for code in currencies) > 1:
        return
    if is_among(inside + outside, [*stated, sum(stated)]):
        notes.append("The positions and cash add up to the file's own total.")
    elif not is_among(max(stated), sums):
        total = max(loose.totals, key=lambda entry: entry.value)
        total.value -= inside + outside
        loose.gaps.append(total)
