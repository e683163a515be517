"""What orders start from: a matched account, as the table of holdings or of lots by asset."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.data.account.matching import PROXY, MatchedAccount
from portfolio.data.forms.catalogue import LOTS
from portfolio.errors import DataError
from portfolio.text import listing

#: Lots that differ from their position by less than this share of it are taken to cover it.
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Start:
    """The holdings or tax lots by asset, which are None if there is only cash."""

    table: pd.DataFrame | None
    cash: float
    notes: list[str]
    #: The symbols that are held for an asset, where they are not its name.
    symbols: dict[Hashable, str] = field(default_factory=dict)
    #: The assets that are held as another security, to which the data's prices do not apply.
    proxied: tuple[Hashable, ...] = ()
    #: The number of rows of `table` that are real lots. The others stand for shares with none.
    known_lots: int = 0


def trading_start(matched: MatchedAccount, as_lots: bool) -> Start:
    """Return the matched positions. A price that came from the data is left for the caller."""
    lines, notes = matched.table.dropna(subset="asset"), [*matched.notes]
    if lines.empty and not matched.untouched.empty:
        raise DataError(
            "No position of the account has a value in this data: "
            f"{listing(matched.untouched.index)}. Load their prices, or give them proxies."
        )
    if (is_lost := (lines["price"] == 0) & (lines["shares"] != 0)).any():
        notes.append(f"Left out, as a total loss: {listing(lines.index[is_lost], 3)}.")
    # A closed position still gives its asset a price.
    has_own_price = (lines["price"] > 0) & (lines["match"] != PROXY)
    lines = lines[(lines["value"] != 0) | (has_own_price & ~lines["asset"].duplicated(keep=False))]
    if lines.empty:
        return Start(None, matched.cash, notes)
    groups = lines.groupby("asset", sort=False).groups
    held_as = {asset: " + ".join(map(str, symbols)) for asset, symbols in groups.items()}
    is_shared = lines["asset"].duplicated(keep=False)
    shared = listing(held_as[asset] for asset in lines["asset"][is_shared].unique())
    if shared and as_lots:
        raise DataError(
            f"Tax is worked out for one security at a time, but {shared} count as one asset. Hold "
            "all but one of them untouched."
        )
    if shared:
        notes.append(
            f"{shared} count as one asset, which is traded by amount. Split its order among them "
            "as you see fit."
        )
        lines.loc[is_shared, ["shares", "price", "lot_size"]] = np.nan
    if as_lots:
        table, known_lots = _lots(matched, lines, notes)
    else:
        table, known_lots = lines[["asset", "shares", "price", "value", "lot_size"]], 0
        table = table.assign(price=lines["price"].mask(lines["priced_by_data"]))
    symbols = {asset: text for asset, text in held_as.items() if text != str(asset)}
    proxied = tuple(lines["asset"][is_shared | (lines["match"] == PROXY)])
    return Start(table.reset_index(drop=True), matched.cash, notes, symbols, proxied, known_lots)


def _lots(
    matched: MatchedAccount, lines: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, int]:
    """Return the lots, followed by one with no gain for any shares that they do not cover."""
    if matched.lots is None:
        raise DataError("The account has no tax lots. Read it with your broker's export of lots.")
    lots = matched.lots[matched.lots["asset"].isin(lines.index)]
    covered = lots.groupby("asset")["shares"].sum().reindex(lines.index, fill_value=0.0)
    prices, known = lines["price"].fillna(1.0), len(lots)
    rest = lines["shares"].fillna(lines["value"] / prices) - covered
    if (excess := rest < -_ROUNDING * covered.clip(lower=1)).any():
        raise DataError(
            "Tax lots are long positions that add up to what is held, but those of "
            f"{listing(lines.index[excess])} do not. Load files of the same day, or ignore tax."
        )
    if len(rest := rest[rest > _ROUNDING * covered]):
        notes.append(
            f"No tax lots cover some of {listing(rest.index)}, so selling those shares is taken to "
            "be free of tax. The tax may be understated."
        )
        filler = {"shares": rest, "cost": prices[rest.index], "bought": pd.Timestamp(1900, 1, 1)}
        lots = pd.concat([lots, pd.DataFrame(filler).reset_index(names="asset")], ignore_index=True)
    lines = lines.assign(price=prices.mask(lines["priced_by_data"]))
    by_symbol = {name: lots["asset"].map(lines[name]) for name in ("price", "lot_size", "asset")}
    return LOTS.checked(lots.assign(**by_symbol)), known
