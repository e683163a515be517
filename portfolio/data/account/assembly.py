"""Adding up the tables of all the files into one account, with nothing counted twice."""

import math
from collections import defaultdict

import pandas as pd

from portfolio.data.account.account import DETAIL_COLUMNS, POSITION_COLUMNS
from portfolio.data.account.currencies import agrees
from portfolio.data.account.entries import Entry, Ledger
from portfolio.data.forms.catalogue import LOTS
from portfolio.data.question import Question
from portfolio.data.reading.layout.tables import normalised_name
from portfolio.errors import DataError
from portfolio.text import listing, money, percent


def reconcile(entries: list[Entry], notes: list[str]) -> None:
    """Complete each row's shares, price and value. Where they disagree, the value is trusted."""
    repriced, shorts = {}, []
    for entry in entries:
        if entry.shares * entry.value < 0:
            entry.shares, entry.value = -abs(entry.shares), -abs(entry.value)
            shorts.append(entry.asset)
        if math.isnan(entry.value):
            entry.value = entry.shares * entry.price if entry.price and entry.shares else math.nan
            entry.value = 0.0 if entry.shares == 0 and entry.price > 0 else entry.value
        elif math.isnan(entry.shares):
            entry.shares = entry.value / entry.price if entry.price else math.nan
        elif entry.shares == 0 and entry.value:
            entry.shares = math.nan
        elif entry.shares and not agrees(entry):
            price = entry.value / entry.shares
            if entry.price > 0 and price:
                ratio = entry.price / price
                repriced[entry.asset] = f"{entry.asset} ({ratio:,.4g} times the value)"
                # A small gap is a stale price. A large one is a unit, which the cost shares.
                is_unit = abs(ratio - 1) > 0.2 or entry.quoted_in != entry.valued_in
                entry.cost /= ratio if is_unit else 1
            entry.price = price
        entry.price = entry.price or math.nan
    if repriced:
        notes.append(
            f"Shares x price disagrees with the value for {listing(repriced.values())}, as with "
            "another currency, pence or a bond's price per 100. The value was used, and the price "
            "set to value / shares."
        )
    if shorts:
        notes.append(f"Shares and value differ in sign for {listing(shorts)}, read as short.")


def without_repeats(ledgers: list[Ledger], notes: list[str]) -> list[Ledger]:
    """Leave out the lots that only list what a table of positions holds."""
    counted: list[Ledger] = []
    held: dict[str, float] = defaultdict(float)
    in_lots: dict[str, float] = defaultdict(float)
    for ledger in sorted(ledgers, key=lambda each: each.has_lots):
        shares = ledger.shares()
        shared = [name for name in shares if name in held]
        left = [held[name] - in_lots[name] - shares[name] for name in shared]
        is_part = all(rest > -1e-3 for rest in left) and len(shared) == len(shares)
        if ledger.has_lots and shared and (is_part or all(abs(rest) < 1e-3 for rest in left)):
            for name in shared:
                in_lots[name] += shares[name]
            known = {entry.value for each in counted for entry in each.cash}
            rest = [entry for entry in ledger.positions if entry.key not in held]
            cash = [entry for entry in ledger.cash if entry.value not in known]
            counted.append(Ledger(rest, cash, gaps=ledger.gaps))
        else:
            if shares and any(shares == other.shares() for other in counted):
                notes.append("Two tables list the same positions, and were added as two accounts.")
            if ledger.has_lots and shared:
                notes.append(
                    "The lots exceed the positions, so they were added as another account."
                )
            counted.append(ledger)
            for name, count in () if ledger.has_lots else shares.items():
                held[name] += count
    if any(in_lots.values()):
        notes.append("The lots are part of the positions, and were not added to them.")
    if partial := [
        name.upper() for name, count in in_lots.items() if 0 < count < held[name] - 1e-3
    ]:
        notes.append(f"The lots cover only some of the shares of {listing(partial)}.")
    return counted


def positions_and_details(
    entries: list[Entry], cash: float, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add up the rows of each symbol, whatever its letter case."""
    groups: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[entry.key].append(entry)
    names = [*POSITION_COLUMNS, *DETAIL_COLUMNS]
    index = pd.Index([rows[0].asset for rows in groups.values()], name="asset")
    table = pd.DataFrame([_added_up(rows) for rows in groups.values()], index, names)
    table = table.astype(dict.fromkeys([*POSITION_COLUMNS, "weight", "lot_size"], float))
    if repeated := [
        rows[0].asset for rows in groups.values() if len(rows) > 1 and not rows[0].bought
    ]:
        notes.append(f"The rows of one symbol were added up for {listing(repeated)}.")
    has_amount = table[["shares", "value"]].notna().any(axis=1)
    if has_amount.any() and not has_amount.all():
        raise DataError(
            f"There is no number of shares or value for {listing(index[~has_amount])}, as there is "
            f"for {listing(index[has_amount], 2)}. Give every holding an amount, or only weights."
        )
    if not cash and not (table[["shares", "value", "weight"]].abs() > 0).any(axis=None):
        raise DataError("Every position is zero. Check the file, and which columns are read.")
    if table["value"].notna().all() and (whole := table["value"].sum() + cash) > 0:
        table["weight"] = table["value"] / whole
    elif not has_amount.any() and abs(rest := 1 - table["weight"].sum()) > 5e-4:
        meaning = "cash" if rest > 0 else "borrowed"
        notes.append(
            f"The weights add up to {percent(1 - rest)}, so {percent(abs(rest))} is {meaning}."
        )
    return table[[*POSITION_COLUMNS]], table[[*DETAIL_COLUMNS]]


def _added_up(rows: list[Entry]) -> dict[str, object]:
    prices = [row.price for row in rows if not math.isnan(row.price)]
    price = prices[0] if prices else math.nan
    shares = sum(row.value / price if math.isnan(row.shares) else row.shares for row in rows)
    value = sum(row.shares * price if math.isnan(row.value) else row.value for row in rows)
    if len(rows) > 1 and math.isnan(shares) and math.isnan(value) and math.isnan(rows[0].weight):
        raise DataError(
            f"{rows[0].asset} is given once in shares and once as a value, with no price. Add its "
            "price, or give it in one way."
        )
    if len({*prices}) > 1 and shares * value > 0:
        price = value / shares
    texts = {
        name: next(filter(None, (getattr(row, name) for row in rows)), None)
        for name in ("name", "isin", "asset_class")
    }
    lot_size = next((row.lot_size for row in rows if row.lot_size > 0), math.nan)
    figures = {"shares": shares, "price": price, "value": value, "lot_size": lot_size}
    return {**figures, **texts, "weight": sum(row.weight for row in rows)}


def lots_table(ledgers: list[Ledger], symbols: pd.Index, notes: list[str]) -> pd.DataFrame | None:
    """Return the lots that have a date, a cost and a positive number of shares, if any do."""
    spelling = {normalised_name(symbol): symbol for symbol in symbols}
    rows = []
    incomplete: dict[str, None] = {}
    for entry in (entry for ledger in ledgers if ledger.has_lots for entry in ledger.positions):
        cost = entry.cost
        if entry.shares > 0 and entry.total_cost >= 0:
            is_rounded = abs(cost * entry.shares - entry.total_cost) <= 0.011
            cost = cost if is_rounded else entry.total_cost / entry.shares
        if entry.bought is None or not (entry.shares > 0 and cost >= 0):
            incomplete[entry.asset] = None
            continue
        asset, size = spelling[entry.key], entry.lot_size
        figures = (entry.shares, cost, entry.total_cost, entry.bought, entry.price)
        rows.append((asset, *figures, size if size > 0 else math.nan))
    if incomplete:
        notes.append(
            f"Rows of {listing(incomplete)} are short, or lack a date or a cost. They count as "
            "positions, but not as lots."
        )
    if not rows:
        return None
    index, names = pd.RangeIndex(1, len(rows) + 1, name="row"), [c.name for c in LOTS.columns]
    return pd.DataFrame(rows, index, names).astype({"asset": object, "bought": "datetime64[s]"})


def cash_of(
    ledgers: list[Ledger], currency: str | None, notes: list[str], questions: list[Question]
) -> float:
    """Add up the cash, and ask about any amount that the rows leave unexplained."""

    def described(entries: list[Entry]) -> str:
        return listing(
            f"{e.label[:40] or 'a row with no label'} ({money(e.value, currency, 2)})"
            for e in entries
        )

    counted = [entry for ledger in ledgers for entry in ledger.cash if abs(entry.value) > 0]
    cash = math.fsum(entry.value for entry in counted)
    if counted:
        notes.append(f"Counted as cash: {described(counted)}.")
    texts, changes = [], {}
    for gap in [entry for ledger in ledgers for entry in ledger.gaps][:3]:
        side = "above" if gap.value > 0 else "below"
        texts.append(
            f"The file's total is {money(abs(gap.value), currency, 2)} {side} the sum of its rows."
        )
        changes[f"Count the difference of {money(gap.value, currency, 2)} as cash"] = gap.value
    if strays := [entry for ledger in ledgers for entry in ledger.strays]:
        texts.append(f"Outside the positions, and not counted: {described(strays)}.")
        changes[f"Count {described(strays)} as cash"] = sum(entry.value for entry in strays)
        changes |= {f"Count {described([entry])} as cash": entry.value for entry in strays[:4]}
    if guesses := [entry for ledger in ledgers for entry in ledger.guesses]:
        texts.append(f"{described(guesses)} was counted as cash, but may be a total.")
        changes[f"Leave out {described(guesses)}"] = -sum(entry.value for entry in guesses)
    if texts:
        options = {f"Keep the cash at {money(cash, currency, 2)}": cash}
        options |= {label: round(cash + change, 2) for label, change in changes.items()}
        questions.append(Question("cash", " ".join(texts), options, cash))
    return cash
