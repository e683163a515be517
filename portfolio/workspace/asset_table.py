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


def filled_from(rows: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of an asset table, with their blanks filled from the rows of another."""
    own, offered = (
        table.reindex(columns=["asset", *COLUMNS]).astype(object).replace("", None)
        for table in (rows, source)
    )
    own = own.set_axis(pd.RangeIndex(1, len(own) + 1, name="row"))
    found = by_asset(offered, own["asset"]).set_axis(own.index).assign(asset=own["asset"])
    return own.where(own.notna(), found).astype({"fee": float})


def labels(table: pd.DataFrame) -> dict[Hashable, str]:
    """Return a label for each asset of a table indexed by asset, with its display name if any.

    >>> labels(pd.DataFrame({"name": ["Coca-Cola", None]}, ["KO", "GE"]))
    {'KO': 'KO (Coca-Cola)', 'GE': 'GE'}
    """
    return {
        asset: f"{asset} ({name})" if pd.notna(name) and name not in ("", asset) else str(asset)
        for asset, name in table["name"].items()
    }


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
