"""Recognition of what a column holds from its heading. Failing that, `ohlc` uses its shape."""

import re
import unicodedata
from functools import lru_cache

ADJUSTED, CLOSE, RETURN, OPEN, HIGH, LOW, OTHER = (
    "adjusted",
    "close",
    "return",
    "open",
    "high",
    "low",
    "other",
)
#: These are the roles of the column to take, best first.
PREFERENCE = (RETURN, ADJUSTED, CLOSE)

_WORDS = {
    RETURN: r"(mth|dly|total |daily |monthly )?ret(urns?)?",
    ADJUSTED: r"adj(usted)? ?(close|price)?|close ?adj(usted)?|tot(al)? return index.*",
    CLOSE: r"(px )?(close|closing|last)( last| price)?|price|prc|prccd|nav|value|level|"
    r"zuletzt|schluss(kurs)?|kurs|dernier|cloture|cours|ultimo|cierre|chiusura|fechamento|"
    r"slot(koers)?|zamkniecie",
    OPEN: r"(px )?open(ing)?( price)?|eroffn(ung)?|erster|ouv(erture)?|apertura|abertura|otwarcie",
    HIGH: r"(px )?high( price)?|hoch|plus haut|maxim[oa]|massimo|najwyzszy",
    LOW: r"(px )?low( price)?|tief|plus bas|minim[oa]|najnizszy",
    OTHER: r"(px |adj )?vol(ume[n]?)?|wolumen|(change|chg|variation|var)( percent)?|dividends?|"
    r"stock splits|capital gains|repaired|prev(ious)? close|v?wap|ltp|turnover|open ?int(erest)?|"
    r"adj ?(open|high|low)|bid|ask|retx|shrout|market ?cap",
}
_PATTERNS = {role: re.compile(words) for role, words in _WORDS.items()}
_SEPARATOR = re.compile(r"[\s._:|,/-]+")
_YIELDS = re.compile(
    r"(D?GS|DTB|TB|DFII)\d+(MO|MS|YR|WK)?|FEDFUNDS|DFF|EFFR|SOFR|ESTR|SONIA|\^(IRX|FVX|TNX|TYX)|"
    r"(?!.*(high|dividend)[ -]yield).*\b(yield|euribor|libor)\b.*",
    re.IGNORECASE,
)

DATE = re.compile(
    r"(\w*[ _]|cal|mth|dly|trade)?(dates?|dat[ao]|datum|dt|fecha|day|month|monat|mois|year|jahr|"
    r"ann[eé]e|period|time|timestamp|yyyymm(dd)?)(\W.*)?",
    re.IGNORECASE,
)
COUNTER = re.compile(r"#|n[or]?\.?|t|id|index|row|obs\w*|unnamed.*|week|quarter", re.IGNORECASE)
TICKER = re.compile(
    r"ticker|tic|symbol|stock|asset|security|instrument|fund|name|code", re.IGNORECASE
)
#: These are searched for in the heading of a column of text, which may name the asset or not.
NAME = re.compile(
    r"name|fund|fonds|scheme|index|company|security|ticker|symbol|descri|bezeichnung|wertpapier|"
    r"\b(nom|nombre|nome|naam|titel|titre)\b",
    re.IGNORECASE,
)
NO_NAME = re.compile(
    r"currency|exchange|market|source|type|class|categor|sector|status|freq|unit|zone|note|"
    r"comment|country|house|family|manager|b[oö]e?rse|w[aä]e?hrung|quelle|devise",
    re.IGNORECASE,
)
IDENTIFIER = re.compile(r"permno|gvkey|isin|cusip|sedol|(\w+_)?id", re.IGNORECASE)


@lru_cache(maxsize=8192)
def role(heading: str) -> str | None:
    """Return the role that a heading names, or None if it names none."""
    letters = unicodedata.normalize("NFKD", heading[:60]).encode("ascii", "ignore").decode().lower()
    words = " ".join(re.findall(r"[a-z0-9]+", re.sub(r"\(.*\)", "", letters)))
    if heading.strip() in ("+/- %", "%"):
        return OTHER
    return next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)


def split_heading(heading: str) -> tuple[str, str] | None:
    """Split a heading such as AAPL.Close or Adj Close_AAPL into the asset and the field."""
    text = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1|\2", heading[:200])
    separators = [*_SEPARATOR.finditer(text)]
    endings = [(text[: separator.start()], text[separator.end() :]) for separator in separators]
    beginnings = [
        (text[separator.end() :], text[: separator.start()]) for separator in reversed(separators)
    ]
    return next((pair for pair in endings + beginnings if pair[0] and role(pair[1])), None)


def are_fields(names: list[str]) -> bool:
    """Say whether most headings name kinds of value. LOW or OPEN alone may be a ticker."""
    roles = [role(name) for name in names]
    if {OPEN, HIGH, LOW} <= {*roles} and (len(roles) < 20 or 2 * roles.count(None) < len(roles)):
        return True
    return bool({*roles} & {*PREFERENCE}) and 2 * roles.count(None) < len(roles)


def is_yield(name: str) -> bool:
    """Recognise an interest rate by its name, since nothing else distinguishes it from a price."""
    return bool(_YIELDS.fullmatch(name[:200]))
