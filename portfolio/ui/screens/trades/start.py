"""What the orders start from: the account, in the form that `order_list` takes."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd

from portfolio.data.account.matching import PROXY, MatchedAccount
from portfolio.data.forms.catalogue import LOTS
from portfolio.errors import DataError
from portfolio.text import listing
from portfolio.workspace import other_accounts
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.other_accounts import date_range, saved_accounts
from portfolio.workspace.state import Workspace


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


def starting_entry(workspace: Workspace, as_lots: bool) -> AccountEntry | None:
    """Return the account or, until there is one, the table that an older file had for this view."""
    if workspace.account_entry is not None:
        return workspace.account_entry
    saved = saved_accounts(workspace)
    if as_lots:
        return saved.get(other_accounts.LOTS)
    return saved.get(other_accounts.HOLDINGS) or saved.get(other_accounts.TURNOVER)


def start_of(workspace: Workspace, entry: AccountEntry | None, as_lots: bool) -> Start:
    if entry is None:
        capital = workspace.money(workspace.capital)
        note = f"There is no account, so these orders invest the capital of {capital} from cash."
        return Start(None, workspace.capital, [note])
    matches = workspace.matches if entry is workspace.account_entry else workspace.match(entry)
    assert matches is not None
    notes = [*_origin_notes(workspace, entry), *matches.notes]
    lines = matches.table.dropna(subset="asset")
    if lines.empty and not matches.untouched.empty:
        raise DataError(
            f"No position of the account has a value in this data: "
            f"{listing(matches.untouched.index)}. Load their prices, or match them under Your "
            "portfolio."
        )
    if (is_lost := (lines["price"] == 0) & (lines["shares"] != 0)).any():
        notes.append(f"Left out, as a total loss: {listing(lines.index[is_lost], 3)}.")
    lines = lines[(lines["value"] != 0) | ((lines["price"] > 0) & (lines["match"] != PROXY))]
    lines = lines[(lines["value"] != 0) | ~lines["asset"].duplicated(keep=False)]
    if lines.empty:
        return Start(None, matches.cash, notes)
    details = pd.DataFrame(entry.account.details).reindex(lines.index, columns=["lot_size"])
    lines = lines.assign(
        price=lines["price"].mask(lines["priced_by_data"]), lot_size=details["lot_size"]
    )
    held_as = {
        asset: " + ".join(map(str, symbols))
        for asset, symbols in lines.groupby("asset", sort=False).groups.items()
    }
    is_shared = lines["asset"].duplicated(keep=False)
    if as_lots and is_shared.any():
        shared = held_as[lines["asset"][is_shared].iloc[0]]
        raise DataError(
            f"Tax is worked out for one security at a time, but {shared} count as one asset. Hold "
            "all but one of them untouched, under Your portfolio."
        )
    if is_shared.any():
        notes.append(
            f"{listing(held_as[asset] for asset in lines['asset'][is_shared].unique())} count as "
            "one asset, which is traded by amount. Split its order among them as you see fit."
        )
        lines.loc[is_shared, ["shares", "price", "lot_size"]] = float("nan")
    if as_lots:
        table = _lots(workspace, entry, matches, lines, notes)
    else:
        table = lines[["asset", "shares", "price", "value", "lot_size"]].reset_index(drop=True)
    symbols = {asset: text for asset, text in held_as.items() if text != str(asset)}
    proxied = tuple(lines["asset"][is_shared | (lines["match"] == PROXY)])
    return Start(table, matches.cash, notes, symbols, proxied)


def _origin_notes(workspace: Workspace, entry: AccountEntry) -> list[str]:
    if entry.is_made_up:
        return ["This account is made up. Enter your own under Your portfolio."]
    if entry is not workspace.account_entry:
        return [
            f"These orders start from {entry.name.lower()}. Choose an account under Your portfolio."
        ]
    if entry.account.questions and not entry.confirmed:
        return ["The account's file left questions open. Check them under Your portfolio."]
    return []


def _lots(
    workspace: Workspace,
    entry: AccountEntry,
    matches: MatchedAccount,
    lines: pd.DataFrame,
    notes: list[str],
) -> pd.DataFrame:
    """Return the lots of the matched positions. Shares that no lot covers have no gain."""
    assert entry.account.lots is not None
    lots = entry.account.lots[entry.account.lots["asset"].isin(lines.index)]
    covered = lots.groupby("asset")["shares"].sum().reindex(lines.index, fill_value=0.0)
    prices = matches.table["price"].reindex(lines.index)
    rest = lines["shares"].fillna(lines["value"] / prices.fillna(1.0)) - covered
    if (excess := rest < -1e-4 * covered.clip(lower=1)).any():
        raise DataError(
            f"Tax lots are long positions that add up to what is held, but those of "
            f"{listing(lines.index[excess])} do not. Load matching files under Your portfolio, or "
            "choose the view Order list."
        )
    if len(rest := rest[rest > 1e-4 * covered]):
        notes.append(
            f"No tax lots cover some of {listing(rest.index)}, so selling those shares is taken to "
            "be free of tax. The tax may be understated."
        )
        bought = min([date_range(workspace)[0], *lots["bought"]])
        filler = {"shares": rest, "cost": prices[rest.index].fillna(1.0), "bought": bought}
        lots = pd.concat([lots, pd.DataFrame(filler).reset_index(names="asset")], ignore_index=True)
        lines = lines.assign(price=lines["price"].mask(prices.isna(), 1.0))
    by_symbol = {name: lots["asset"].map(lines[name]) for name in ("price", "lot_size", "asset")}
    return LOTS.checked(lots.assign(**by_symbol))
