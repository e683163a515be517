"""Checks that the amounts in holdings and tax lots agree, and are all in one currency."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from portfolio.data.forms.catalogue import HOLDINGS, LOTS
from portfolio.data.forms.form import Form, normalised_heading
from portfolio.data.forms.looks import CURRENCY_CODE
from portfolio.data.forms.matching import Matching
from portfolio.data.reading.layout.tables import cell_at
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import read_numbers
from portfolio.errors import DataError
from portfolio.text import listing

_SIGNS = {"US$": "USD", "A$": "AUD", "C$": "CAD", "HK$": "HKD", "R$": "BRL", "zł": "PLN"}
_SIGNS |= {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "GBX": "GBp", "GBx": "GBp"}
_MARK = re.compile(
    rf"(?:US|A|C|HK|R)?\$|[€£¥₹]|zł|(?<![A-Za-z])(?:{CURRENCY_CODE.pattern}|kr)(?![A-Za-z])"
)
#: Each of these signs stands for several currencies.
_SHARED_SIGNS = {"$": {"USD", "AUD", "CAD", "HKD", "NZD", "SGD"}, "kr": {"SEK", "NOK", "DKK"}}
_MONEY = ("price", "value", "cost", "total_cost")
_VALUE_HEADING = re.compile("(market|current|mkt|cur)?val(ue)?")
#: A price and a value may be from different moments, or rounded.
_TOLERANCE = 0.01
_Rows = Mapping[int, Sequence[str]]


def checked_holdings(
    table: pd.DataFrame, rows: _Rows, matching: Matching, log: Log
) -> pd.DataFrame:
    """Return holdings whose prices agree with their values, or raise if they cannot be added."""
    if not table[["shares", "value"]].fillna(0).to_numpy().any():
        raise matching.refusal("No row has any shares or value, so nothing is held.", "shares")
    if len(blank := table.index[table["shares"].isna() & table["value"].isna()]):
        log.notes.append(f"These have neither shares nor a value: {_places(table, blank)}.")
    ratio = _value_ratio(table, table["value"], _TOLERANCE)
    HOLDINGS.fault(table, ratio < 0, "has shares and a value of opposite signs. Correct one.")
    marks = _currencies(table, rows, matching)
    if "value" in marks:
        # A value that is not shares times price has been converted, unless it is 100 times off.
        is_hundredth = np.isclose(np.abs(np.log10(ratio.astype(float))), 2, atol=0.005)
        quoted = marks.get("price", marks["row"]).fillna(marks["row"])
        quoted = quoted.mask(is_hundredth & (quoted == "GBp"), "GBP")
        marks["value"] = marks["value"].fillna(quoted.where(ratio.isna() | is_hundredth))
        has_value = table["value"].notna()
        in_use = marks["value"].where(has_value, quoted.where(table["price"].notna()))
        _refuse_several(HOLDINGS, table, in_use.to_frame())
    else:
        _refuse_several(HOLDINGS, table, _own_or_row(marks, table))
    if len(off := ratio.dropna().index):
        log.notes.append(
            f"Shares times price is not the value in {_places(table, off)}, as happens with "
            "another currency, pence or bonds. The value was trusted, and the price made to fit."
        )
    return table.assign(price=table["price"] * ratio.fillna(1.0))


def check_lots(
    table: pd.DataFrame, rows: _Rows, matching: Matching, separator: str, log: Log
) -> None:
    """Raise if the lots are in several currencies, or if a column of values belies their prices."""
    _refuse_several(LOTS, table, _own_or_row(_currencies(table, rows, matching), table))
    for position, column in matching.unused.items():
        if _VALUE_HEADING.fullmatch(normalised_heading(column.heading)):
            cells = [cell_at(rows[line], position) for line in table.index]
            (parsed,) = read_numbers([cells], separator, Log({"decimal": _decimal(log)}))
            values = pd.Series(parsed.values, table.index)
            cost = table["total_cost"].fillna(table["shares"] * table["cost"])
            is_off = _value_ratio(table, values, 5 * _TOLERANCE).notna()
            if (is_off & ~np.isclose(values, cost, rtol=_TOLERANCE)).any():
                LOTS.fault(
                    table,
                    is_off,
                    f"has a {column.heading} that is not shares times price, so its price and cost "
                    "may be in another currency or in pence. Give them in the account's currency.",
                )
            return


def _decimal(log: Log) -> str:
    return str(log.choices["decimal"].chosen) if "decimal" in log.choices else "."


def _value_ratio(table: pd.DataFrame, values: pd.Series, tolerance: float) -> pd.Series:
    """Return the value over shares times price, or NaN where they agree or cannot be compared."""
    product = table["shares"] * table["price"]
    is_off = (values - product).abs() > tolerance * values.abs() + 0.5
    return (values / product).where(is_off & (product != 0) & (values != 0))


def _currencies(table: pd.DataFrame, rows: _Rows, matching: Matching) -> pd.DataFrame:
    """Return the currency that each amount or its heading states, and under "row" the row's."""

    def stated(text: str) -> str | None:
        found = _MARK.search(text[:60])
        return _SIGNS.get(found[0], found[0]) if found else None

    marks = {
        field: [
            stated(cell_at(rows[line], position)) or stated(matching.headings[position])
            for line in table.index
        ]
        for field, position in matching.positions.items()
        if field in _MONEY
    }
    marks["row"] = [None] * len(table)
    for position, column in matching.unused.items():
        is_headed = normalised_heading(column.heading) in ("currency", "ccy")
        if (column.are_currencies or is_headed) and column.distinct > len({*marks["row"]} - {None}):
            cells = [cell_at(rows[line], position) for line in table.index]
            marks["row"] = [stated(cell) or stated(cell.upper()) for cell in cells]
    found = pd.DataFrame(marks, table.index, dtype=object)
    for sign, codes in _SHARED_SIGNS.items():
        if "value" in found and (found["value"] == sign).all():
            continue
        found = found.mask(
            (found == sign).mul(found["row"].isin(codes), axis=0), found["row"], axis=0
        )
    return found


def _own_or_row(marks: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Return the currency of each amount that is given: its own, or else its row's."""
    fields = marks.columns.drop("row")
    return pd.DataFrame({f: marks[f].fillna(marks["row"]).where(table[f].notna()) for f in fields})


def _refuse_several(form: Form, table: pd.DataFrame, marks: pd.DataFrame) -> None:
    first: dict[str, object] = {}
    for line, *row in marks.itertuples():
        for mark in filter(pd.notna, row):
            first.setdefault(mark, line)
    for sign, codes in _SHARED_SIGNS.items():
        if codes & first.keys():
            first.pop(sign, None)
    if len(first) > 1:
        where = listing(f"{mark} in {_places(table, [line])}" for mark, line in first.items())
        raise DataError(
            f"The {form.name} are in several currencies: {where}. They cannot be added without "
            "exchange rates, so give every amount in one currency."
        )


def _places(table: pd.DataFrame, lines: Sequence[object] | pd.Index) -> str:
    return listing(f"{table.index.name} {line} ({table.at[line, 'asset'][:30]})" for line in lines)
