"""Finds the asset of the data that a broker's symbol stands for."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import pandas as pd

from portfolio.data.reading.layout.tables import normalised_name

SYMBOL, ISIN, EXCHANGE, NAME = "symbol", "ISIN", "symbol without its exchange", "name"

#: Each market's codes at Yahoo, Bloomberg, Google and Reuters. A, B and C are share classes.
_MARKETS = (
    "us uw un uq o oq n k nyse nasdaq nysearca arca amex bats",
    "l ln uk lon lse",
    "de f gr gy etr fra xetra xetr",
    "pa fp epa",
    "as na ams",
    "br bb ebr",
    "mi im bit",
    "mc sm bme",
    "sw vx swx six",
    "st sto",
    "co dc cph",
    "ol no osl",
    "he fh hel",
    "vi av vie",
    "to v cn ct tsx tse",
    "ax au asx",
    "t jp jt tyo",
    "hk hkg",
    "ns bo in is ib nse bse bom eq",
    "sa bz bvmf",
    "si sp sgx",
    "ks krx",
    "jo sj jse",
    "ss sz ch sha she",
)
_MARKET_OF = {code: number for number, codes in enumerate(_MARKETS) for code in codes.split()}
_LEGAL_FORMS = re.compile(r"\b(the|inc|corp|corporation|co|company|plc|ltd|ag|se|sa|nv|com)\b")


class Listing(NamedTuple):
    """A security's identifiers in comparable forms. An unknown one is None."""

    symbol: str
    #: The symbol without its exchange.
    stem: str
    market: int | None
    isin: str | None
    names: frozenset[str]

    @classmethod
    def of(cls, symbol: object, name: object = None, isin: object = None) -> "Listing":
        text = normalised_name(str(symbol)).removesuffix(" equity")
        stem, market = text, None
        if (before := re.fullmatch(r"([a-z]+): ?(.+)", text)) and before[1] in _MARKET_OF:
            stem, market = before[2], _MARKET_OF[before[1]]
        elif (after := re.fullmatch(r"(.+?)(?:[.: ]|, |-(?=eq))([a-z]+)", text)) and (
            after[2] in _MARKET_OF
        ):
            stem, market = after[1], _MARKET_OF[after[2]]
        codes = (normalised_name(str(each)) for each in (isin, symbol) if pd.notna(each))
        code = next((each for each in codes if re.fullmatch(r"[a-z]{2}\w{9}\d", each)), None)
        names = {_name_key(each) for each in (symbol, name) if pd.notna(each)} - {""}
        return cls(_symbol_key(text), _symbol_key(stem), market, code, frozenset(names))


def yahoo_symbol(symbol: object) -> str:
    """Spell a broker's symbol as Yahoo does, as far as that needs no guess.

    >>> [*map(yahoo_symbol, ["brk.b", "BRK/B", "NASDAQ:AAPL", "KO US Equity", "VOD.L"])]
    ['BRK-B', 'BRK-B', 'AAPL', 'KO', 'VOD.L']
    """
    text = re.sub(r"^(NYSE|NASDAQ|NYSEARCA|AMEX): ?|[. ]US( EQUITY)?$", "", str(symbol).upper())
    return re.sub(r"[./ ](?=[ABC]$)", "-", text)


def _symbol_key(symbol: str) -> str:
    """Make BRK.B, BRK-B, BRK/B and BRKB equal, but not SHE.L and SHEL."""
    return re.sub(r"-(?=[abc]$)", "", re.sub(r"[-./ _]+", "-", symbol.strip(".*")))


def _name_key(name: object) -> str:
    text = normalised_name(str(name))
    if " " not in text:  # It may be a ticker, such as CO or SHE.L.
        return text.replace("-", "")
    return "".join(_LEGAL_FORMS.sub("", re.sub(r"[^\w ]", "", text)).split())


def match_symbols(
    held: dict[Hashable, Listing], assets: dict[Hashable, Listing]
) -> dict[Hashable, tuple[Hashable, str]]:
    """Return the asset of each symbol that has exactly one, and what they were matched by.

    Different ISINs or different exchanges rule a match out. A weak match never takes an asset that
    another symbol names outright, since BA.L is not BA.
    """
    exact = {str(asset): asset for asset in assets}
    found: dict[Hashable, tuple[Hashable, str]] = {}
    steps: list[tuple[str, Callable[[Listing], Iterable[str | None]]]] = [
        (ISIN, lambda listing: [listing.isin]),
        (SYMBOL, lambda listing: [listing.symbol]),
        (EXCHANGE, lambda listing: [listing.stem]),
        (NAME, lambda listing: listing.names),
    ]
    for symbol, listing in held.items():
        if str(symbol) in exact and _may_be_same(listing, assets[exact[str(symbol)]], SYMBOL):
            found[symbol] = exact[str(symbol)], SYMBOL
    for rule, keys in steps:
        taken = {asset for asset, _ in found.values()} if rule in (EXCHANGE, NAME) else set()
        by_key: dict[str | None, list[Hashable]] = {}
        for asset, listing in assets.items():
            for key in filter(None, keys(listing)):
                by_key.setdefault(key, []).append(asset)
        for symbol, listing in held.items():
            candidates = {
                asset
                for key in keys(listing)
                for asset in by_key.get(key, ())
                if _may_be_same(listing, assets[asset], rule)
            }
            if symbol not in found and len(candidates) == 1 and not candidates & taken:
                found[symbol] = candidates.pop(), rule
    return found


def _may_be_same(one: Listing, other: Listing, rule: str) -> bool:
    if one.isin and other.isin:
        return one.isin == other.isin
    return rule != EXCHANGE or None in (one.market, other.market) or one.market == other.market
