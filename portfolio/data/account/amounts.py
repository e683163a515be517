"""Cells of money: the number, and the sign or code that says its currency."""

import re
from collections.abc import Sequence
from functools import lru_cache

from portfolio.data.reading.files.cells import Grid
from portfolio.data.reading.log import Log
from portfolio.data.reading.numbers import Numbers, is_number, read_numbers

_CODES = (
    "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|HKD|SGD|CNY|CNH|INR|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|TRY"
    "|RUB|UAH|ILS|ZAR|BRL|MXN|CLP|COP|ARS|KRW|TWD|THB|MYR|IDR|PHP|VND|AED|SAR|QAR|KWD|EGP|NGN|KES"
    "|PKR|GBX|ZAC|ILA"
)
#: The signs $, ¥ and kr stand for several currencies, and so are kept as they are.
_SIGNS = {
    **{"US$": "USD", "CA$": "CAD", "C$": "CAD", "AU$": "AUD", "A$": "AUD", "NZ$": "NZD"},
    **{"HK$": "HKD", "S$": "SGD", "R$": "BRL", "NT$": "TWD", "MX$": "MXN", "$": "$", "€": "EUR"},
    **{"£": "GBP", "¥": "¥", "￥": "¥", "円": "JPY", "元": "CNY", "₹": "INR", "₩": "KRW"},
    **{"₺": "TRY", "₽": "RUB", "₪": "ILS", "฿": "THB", "zł": "PLN", "Kč": "CZK", "Ft": "HUF"},
    **{"kr.": "kr", "kr": "kr", "Rs.": "INR", "Rs": "INR", "Fr.": "CHF", "米ドル": "USD"},
    **{"GBp": "GBX", "pence": "GBX", "p": "GBX", "Euro": "EUR"},
}
_MARK = re.compile(
    rf"(?<![A-Za-z])(?:(?i:{_CODES})|{'|'.join(map(re.escape, _SIGNS))})(?![A-Za-z])"
)
_SIGN = re.compile("[$€£¥₹]")
_UNIT = re.compile(r"(?i)(?<=[\d\s])(shares?|shs?|units?|stk?\.?|stück|株|口|\*+)$")
_PLAIN = re.compile(r"[-+]?(\$?)(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d+)?%?", re.ASCII)


def currency_of(text: str) -> str | None:
    """Return the currency if the text is nothing but a code or a sign."""
    return currency_in(text) if _MARK.fullmatch(text) else None


def currency_in(text: str) -> str | None:
    """Find the currency that a heading or a label names.

    >>> currency_in("Wert in EUR"), currency_in("Price (pence)"), currency_in("Value$")
    ('EUR', 'GBX', '$')
    """
    found = _MARK.search(text) or _SIGN.search(text)
    return _SIGNS.get(found[0], found[0].upper()) if found else None


def without_currency(heading: str) -> str:
    return re.sub(rf"(?:(?i:\b(?:in|en|i)) )?{_MARK.pattern}", "", heading)


def split_amount(cell: str) -> tuple[str, str | None]:
    """Separate a cell's number from its currency, and drop a unit such as "shares".

    >>> split_amount("(C$1,200.50)"), split_amount("243.1p"), split_amount("10 Stk.")
    (('(1,200.50)', 'CAD'), ('243.1', 'GBX'), ('10 ', None))
    """
    if plain := _PLAIN.fullmatch(cell):
        return cell.replace("$", ""), plain[1] or None
    marks = [_SIGNS.get(mark, mark.upper()) for mark in _MARK.findall(cell)]
    return _UNIT.sub("", _MARK.sub("", cell)), max(marks, key=len, default=None)


@lru_cache(maxsize=2**12)
def is_amount(cell: str) -> bool:
    return len(cell) < 40 and bool(re.search(r"\d", cell)) and is_number(split_amount(cell)[0])


def read_amounts(
    columns: Sequence[Sequence[str]], grid: Grid, log: Log
) -> list[tuple[Numbers, list[str | None]]]:
    """Parse columns of amounts, and return the numbers and the currencies of each."""
    split = [[split_amount(cell) for cell in column] for column in columns]
    texts = [[text for text, _ in column] for column in split]
    marks = [[mark for _, mark in column] for column in split]
    trial, separator = Log(dict(log.overrides)), ";" if grid.separator == ";" else ","
    numbers = read_numbers(texts, separator, trial)
    if trial.unsettled:
        # Nothing proves the decimal mark, but commas between cells or a dollar sign imply a point.
        signed = any(mark in ("$", "GBP", "¥", "JPY") for column in marks for mark in column)
        round_thousands = any(re.search(r"\.\d00$", text) for column in texts for text in column)
        if (signed or grid.separator == "," or grid.unit == "row") and not round_thousands:
            numbers = read_numbers(texts, separator, Log({"decimal": "."}))
        elif "decimal" not in log.unsettled:
            log.choices["decimal"] = trial.choices["decimal"]
            log.unsettled.append("decimal")
    return [*zip(numbers, marks, strict=True)]
