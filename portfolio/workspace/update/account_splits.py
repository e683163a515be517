"""Carries the account's shares and tax lots through a split that newer prices show."""

import math
from dataclasses import replace
from fractions import Fraction

import pandas as pd

from portfolio.data.account.matching import PROXY
from portfolio.data.history import History
from portfolio.text import listing
from portfolio.workspace.account import AccountEntry
from portfolio.workspace.state import Workspace

#: A price that is restated by more than this share has been split, and not just paid a dividend.
_SPLIT = 0.1
#: A dividend in the same update can move the factor this far from the split's ratio.
_DIVIDEND = 0.02
_REMEDY = "upload a newer statement under Your portfolio."


def after_splits(workspace: Workspace, newer: History) -> tuple[AccountEntry | None, list[str]]:
    """Return the account in the new shares, and warnings that say what was and was not adjusted."""
    entry, held, latest = workspace.account_entry, workspace.held, workspace.latest_prices
    if entry is None or held is None or latest is None:
        return entry, []
    table, positions = newer._source.table, entry.account.positions
    ratios, unclear = {}, []
    for symbol, row in held.table[held.table["match"] != PROXY].dropna(subset="shares").iterrows():
        if row["asset"] not in latest.index or row["asset"] not in table:
            continue
        price, date = latest.loc[row["asset"]]
        restated = table[row["asset"]].get(date, price)
        if not min(price, restated) > 0 or abs(restated - price) <= _SPLIT * price:
            continue
        if row["price"] > 0 and abs(math.log(row["price"] / restated)) < abs(
            math.log(row["price"] / price)
        ):
            continue  # The account's own price shows that its file is from after the split.
        if (ratio := _split_ratio(price / restated)) is None:
            unclear.append(symbol)
        else:
            ratios[symbol] = ratio
    warnings = []
    if unclear:
        warnings.append(
            f"The account's shares of {listing(unclear)} may date from before a split, which would "
            f"make its values and orders wrong. To be sure, {_REMEDY}"
        )
    if not ratios:
        return entry, warnings
    splits = listing(f"{s} {r.numerator} for {r.denominator}" for s, r in ratios.items())
    note = f"The account's shares were adjusted for a split: {splits}. If that is wrong, {_REMEDY}"
    factors, lots = pd.Series({s: float(r) for s, r in ratios.items()}), entry.account.lots
    account = replace(
        entry.account,
        positions=_scaled(positions, factors.reindex(positions.index)),
        lots=None if lots is None else _scaled(lots, lots["asset"].map(factors)),
        notes=(*entry.account.notes, note),
    )
    # Reading its file again would bring the old shares back.
    return replace(entry, account=account, upload=None), [note, *warnings]


def _split_ratio(factor: float) -> Fraction | None:
    """Return the ratio of new shares to old, such as 4 or 3/2, if the factor is near one."""
    larger = max(factor, 1 / factor)
    for denominator in 1, 2, 3, 4:
        ratio = Fraction(round(larger * denominator), denominator)
        if abs(larger / ratio - 1) < _DIVIDEND:
            return ratio if factor > 1 else 1 / ratio
    return None


def _scaled(rows: pd.DataFrame, factors: pd.Series) -> pd.DataFrame:
    factors = factors.astype(float).fillna(1.0)
    per_share = {name: rows[name] / factors for name in ("price", "cost") if name in rows}
    return rows.assign(shares=rows["shares"] * factors, **per_share)
