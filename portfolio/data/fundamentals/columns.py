"""Recognition of column headings, whatever their case, spacing and punctuation."""

import re
import unicodedata
from collections.abc import Sequence

TEXTS = ("ticker", "name", "sector")
DATES = ("as_of", "period_end")
#: Each known column has a pattern for the headings that stand for it.
_HEADINGS = {
    "ticker": "(ticker|stock|trading)?symbol|ticker|tic|code|ric|kurzel",
    "name": "(company|security|short|long)?name|company|security|stock|conm|unternehmen",
    "sector": "(gics)?sector|industry|branche|sektor|secteur",
    "as_of": "asof(date)?|(filing|publication|snapshot)?date|published|filed|datum",
    "period_end": "(fiscal)?(period|year)end(ing|date)?|datadate",
    "price": "(share|stock|last|current|closing)?price|close|last|kurs|cours",
    "eps": "(trailing|diluted)?eps|earnings(per)?share",
    "pe": "(trailing)?pe(ratio)?|price(to)?earnings?(ratio)?|kgv|per",
    "roa": "roa|returnon(total)?assets",
    "net_income": "net(income|profit|earnings)",
    "total_assets": "(total)?assets|bilanzsumme",
    "roe": "roe|returnonequity",
    "book_value_per_share": "bookvalue((per)?share)?|bvps",
    "dividend_yield": "(div(idend)?)?y(ie)?ld|dividendenrendite",
    "dividends_per_share": "dividends?((per)?share)?|dps|dividende",
    "earnings_yield": "earningsyield|ebit(to)?ev",
    "return_on_capital": "roi?ce?|returnon(invested)?capital(employed)?",
}
FIELDS = tuple(_HEADINGS)
#: The fields whose label on screen is not simply their name.
LABELS = {
    "as_of": "Public from",
    "eps": "EPS",
    "pe": "P/E",
    "roa": "Return on assets",
    "roe": "Return on equity",
}
FIGURES = tuple(name for name in _HEADINGS if name not in (*TEXTS, *DATES))
#: These columns hold fractions. One is read as percent if its median is above this threshold.
RATIOS = {
    "dividend_yield": 0.25,
    "roa": 0.5,
    "roe": 1.0,
    "earnings_yield": 0.5,
    "return_on_capital": 1.5,
}


def known_column(heading: object) -> str | None:
    """Return the known column that a heading stands for, or None.

    A unit in brackets, or a word such as TTM after the name, is ignored. A forecast or an average
    over years is a different figure, and so is not matched.

    >>> known_column("Price/Earnings (TTM)"), known_column("Div. Yield %"), known_column("Beta")
    ('pe', 'dividend_yield', None)
    """
    if re.search(r"(?i)\b(fwd|forward|est\w*|next|avg|average|\d+ ?y\w*)\b", str(heading)[:200]):
        return None
    text = re.sub(r"[(\[].*?[)\]]", "", unicodedata.normalize("NFKD", str(heading)[:200]))
    bare = re.sub("[^a-z0-9]", "", text.casefold())
    bare = re.sub("(?<=..)(ttm|ltm|pct|percent|usd|eur|gbp)$", "", bare)
    return next((name for name, words in _HEADINGS.items() if re.fullmatch(words, bare)), None)


def column_names(headings: Sequence[object]) -> list[str]:
    """Give each heading a unique name: that of its known column, or else its own.

    Of two headings for one column, the one that is spelt as the column wins, or else the first.
    """
    tidied = [" ".join(str(heading).split()) for heading in headings]
    names: list[str] = []
    for position, heading in enumerate(tidied):
        known = known_column(heading)
        taken = known in names or (known != heading and known in tidied)
        name = known if known and not taken else heading or f"Column {position + 1}"
        names.append(name if name not in names else f"{name} ({position + 1})")
    return names


def ticker_key(ticker: object) -> str:
    """Normalise a ticker, so that BRK.B and brk-b are equal."""
    return str(ticker).strip().upper().replace(".", "-")
