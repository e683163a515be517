"""Finding the assets in a pasted list of tickers, however it is separated and spelled."""

import re
from collections import defaultdict
from collections.abc import Hashable

import pandas as pd

#: A name may have this many words.
_LONGEST = 8
#: An exchange before or after a ticker, as in NYSE:IBM, VOD.L and IBM US Equity.
_EXCHANGE = re.compile(r"^\w+:|\.(?![ABC]$)[A-Z]{1,2}$|( [A-Z]{2})? Equity$", re.IGNORECASE)
_HEADINGS = {"ticker", "tickers", "symbol", "symbols", "and"}


def _key(text: object) -> str:
    return re.sub(r"[\W_]+", "", str(text).casefold())


def match_pasted(text: str, table: pd.DataFrame) -> tuple[list[Hashable], list[str]]:
    """Return the assets that a text lists, and its entries that fit none or several.

    `table` has a row for each asset, with its `name` and `isin`. Case and punctuation are ignored,
    and so is an exchange that only one side gives.
    """
    exact, loose, bare = (defaultdict[str, set[Hashable]](set) for _ in range(3))
    for asset, *others in table[["name", "isin"]].itertuples():
        exact[str(asset)].add(asset)
        bare[_key(_EXCHANGE.sub("", str(asset)))].add(asset)
        for spelling in filter(pd.notna, (asset, *others)):
            loose[_key(spelling)].add(asset)

    def fitting(entry: str) -> set[Hashable]:
        found = exact.get(entry) or loose.get(key := _key(entry)) or bare.get(key)
        return found or loose.get(_key(_EXCHANGE.sub("", entry))) or set()

    assets, unknown = list[Hashable](), list[str]()
    for line in re.split(r"[\n\r\t;|]+", text):
        # A comma usually separates, but "SPY, AMEX" may be one name.
        parts = [line] if len(fitting(line.strip())) == 1 else re.split(r"[,\uff0c\u3001]", line)
        for words in (part.strip(" \"'[]()").split() for part in parts):
            if len(words) == 1 and not fitting(words[0]):
                words = words[0].split("/")
            while words:
                size = next(
                    (
                        n
                        for n in range(min(len(words), _LONGEST), 1, -1)
                        if fitting(" ".join(words[:n]))
                    ),
                    1,
                )
                entry, words = " ".join(words[:size]), words[size:]
                if _key(entry) and len(found := fitting(entry)) == 1:
                    assets += found
                elif _key(entry) not in ("", *_HEADINGS):
                    unknown.append(entry)
    return [*dict.fromkeys(assets)], [*dict.fromkeys(unknown)]
