"""What is known of each asset apart from its returns: its name, class, sector, currency and fee."""

from collections.abc import Hashable, Iterable

import pandas as pd

from portfolio.data.forms.catalogue import ASSETS
from portfolio.data.fundamentals.columns import ticker_key

#: The key of the user's table in `Workspace.by_page`.
KEY = "table_assets"
COLUMNS = [column.name for column in ASSETS.columns[1:]]
#: These columns sort the assets into groups.
GROUPINGS = ("asset_class", "sector", "region", "currency")


def by_asset(rows: pd.DataFrame | None, assets: Iterable[Hashable]) -> pd.DataFrame:
    """Return a row for each of these assets, which is blank where `rows` has none."""
    index = pd.Index([*assets], dtype=object, name="asset")
    if rows is None:
        return pd.DataFrame(None, index, COLUMNS, dtype=object)
    named = rows.dropna(subset="asset")
    keys = named["asset"].map(ticker_key)
    table = named.set_axis(keys)[~keys.duplicated().to_numpy()].reindex(columns=COLUMNS)
    return table.reindex(index.map(ticker_key)).set_axis(index)


def groups_by(table: pd.DataFrame, column: str) -> dict[str, list[Hashable]]:
    """Return the assets that share each value of a column, from a table indexed by asset.

    Values that differ only in case or spacing are one group. Assets with a blank are in none.

    >>> groups_by(pd.DataFrame({"sector": ["Oil", None, "oil "]}, ["A", "B", "C"]), "sector")
    {'Oil': ['A', 'C']}
    """
    spellings: dict[str, str] = {}
    groups: dict[str, list[Hashable]] = {}
    for asset, value in table[column].dropna().items():
        if name := " ".join(str(value).split()):
            groups.setdefault(spellings.setdefault(name.casefold(), name), []).append(asset)
    return groups
