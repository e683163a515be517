"""Guessing from its name which exchange rate a series is, and which way it is quoted."""

import re
from collections.abc import Hashable, Iterable

import pandas as pd

#: FRED's rates, such as DEXUSEU, name the currency of the quote first, in two letters.
_FRED = {"US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "SZ": "CHF", "CA": "CAD", "AL": "AUD"}
_FRED |= {"IN": "INR", "CH": "CNY", "HK": "HKD", "SD": "SEK", "BZ": "BRL", "SF": "ZAR"}


def _named_currencies(name: Hashable, foreign: str, home: str) -> list[str]:
    """Return which of the two a name has, led by the one of which the series prices one unit."""
    text = str(name).upper()
    if fred := re.fullmatch(r"D?EX(\w\w)(\w\w)", text):
        codes = [_FRED.get(fred[2], ""), _FRED.get(fred[1], "")]
        return codes if {*codes} == {foreign, home} else []
    if yahoo := re.fullmatch(r"([A-Z]{3})=X", text):
        text = f"USD{yahoo[1]}"
    either = f"(?:{foreign}|{home})"
    words = re.findall(rf"(?<![A-Z])({either})({either})?(?![A-Z])", text)
    codes = [*dict.fromkeys(code for word in words for code in word if code)]
    return codes[::-1] if re.search(r"(?<![A-Z])(PER|PRO|PAR|JE|FOR)(?![A-Z])", text) else codes


def guess_pair(name: Hashable, foreign: str, home: str) -> str:
    """Guess the pair that a series quotes. One code alone is taken for the unit of its numbers.

    >>> [guess_pair(name, "EUR", "USD") for name in ("EUR/USD", "EUR per USD", "EUR=X", "USD")]
    ['EURUSD', 'USDEUR', 'USDEUR', 'EURUSD']
    """
    is_inverse = _named_currencies(name, foreign, home) in ([home, foreign], [foreign])
    return home + foreign if is_inverse else foreign + home


def find_rate(names: Iterable[Hashable], foreign: str, home: str) -> Hashable | None:
    """Find the series that is named for both currencies, or else is just the foreign one's code."""
    listed = [*names]
    both = [name for name in listed if len(_named_currencies(name, foreign, home)) == 2]
    alone = [] if home in listed else [name for name in listed if name == foreign]
    return next(iter(both + alone), None)


def with_cross_rates(rates: pd.DataFrame, home: str) -> pd.DataFrame:
    """Add rates against the home currency to a central bank's table, which quotes against its own.

    >>> with_cross_rates(pd.DataFrame({"USD": [1.25], "JPY": [150.0]}), "USD")["JPY per USD"].item()
    120.0
    """
    if home not in rates:
        return rates
    codes = [name for name in rates if name != home and re.fullmatch("[A-Z]{3}", str(name))]
    return rates.assign(**{f"{code} per {home}": rates[code] / rates[home] for code in codes})
