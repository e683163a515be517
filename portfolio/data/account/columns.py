"""Choosing the column for each field, from the user's word, the headings and the values."""

from portfolio.data.account import arithmetic
from portfolio.data.account.amounts import currency_in, is_amount
from portfolio.data.account.entries import NUMBERS
from portfolio.data.account.products import choose_by_products
from portfolio.data.account.profile import Column, is_isin, is_symbol
from portfolio.data.account.suggestion import Reading, Suggestion
from portfolio.data.forms.column_map import Columns, heading_position
from portfolio.text import listing

_TEXTS = ("isin", "asset", "name", "currency", "asset_class", "side")
#: A tie for any other field changes no amount, so the first column is taken.
_ASKED = ("asset", "shares", "price", "value", "cost", "total_cost", "bought")


def suggest(columns: list[Column], named: Columns, currency: str | None) -> Suggestion:
    """Choose a table's columns. A named heading that the table lacks is for another table."""
    found, headings = Suggestion(columns), [column.heading for column in columns]
    for name, heading in named.items():
        position = None if heading is None else heading_position(heading, headings)
        if heading is None or position is not None:
            found.settled.add(name)
        if position is not None:
            found.chosen[name] = columns[position]
    ties = _by_headings(found, currency)
    choose_by_products(found, ties)
    for name, tied in ties.items():
        unused = [column for column in tied if column in found.unused()]
        if found.is_open(name):
            doubt = f"{_quoted(unused)} could each hold the field {name}."
            found.choose(doubt, [{name: column} for column in unused])
    _texts_by_look(found)
    _remaining_amounts(found)
    _purchase_date(found)
    return found


def _quoted(columns: list[Column]) -> str:
    return listing(f'"{column.heading}"' for column in columns)


def _by_headings(found: Suggestion, currency: str | None) -> dict[str, list[Column]]:
    """Take each field's most specific heading, and return the ties."""

    def rank(name: str, column: Column) -> tuple[int, ...]:
        # A value with a currency in its heading is in the account's, and others may be local.
        code = currency_in(column.heading) if name == "value" else None
        return bool(code and code == currency), len(code or "") == 3, column.meanings[name]

    ties = {}
    for name in filter(found.is_open, (*NUMBERS, *_TEXTS, "bought")):
        fitting = [c for c in found.unused() if name in c.meanings and _fits(name, c)]
        best = max((rank(name, column) for column in fitting), default=None)
        tied = [*{(*c.cells,): c for c in reversed(fitting) if rank(name, c) == best}.values()][
            ::-1
        ]
        if len(tied) > 1 and name in _ASKED:
            ties[name] = tied
        elif tied:
            found.take(name, tied[0])
    return ties


def _fits(name: str, column: Column) -> bool:
    specific = column.meanings[name] == 2
    if name in NUMBERS:
        numeric = column.is_numeric or specific or any(map(is_amount, column.sample))
        return numeric and (name in ("weight", "price", "cost") or not column.is_percent)
    if name == "currency":
        return column.is_currencies or (specific and column.is_text)
    if name == "asset":
        return specific or column.mostly(is_symbol)
    return specific if name == "bought" else column.is_text


def _texts_by_look(found: Suggestion) -> None:
    """Find ISINs, currencies and symbols by their form. Without symbols, ISINs or names serve."""
    for column in found.unused():
        if column.mostly(is_isin):
            found.take("isin", column)
        elif column.is_currencies and not column.meanings.keys() - {"amount", "value"}:
            found.take("currency", column)
    texts = [c for c in found.unused() if c.is_text and not c.is_currencies]
    texts = [c for c in texts if not c.meanings or c.meanings.keys() & {"asset", "name"}]
    if found.is_open("asset"):
        described = [found.chosen[name] for name in ("isin", "name") if name in found.chosen]
        variety = max((column.variety for column in [*texts, *described]), default=0)
        varied = [column for column in texts if column.variety >= 0.7 * variety]
        symbols = [column for column in varied if column.mostly(is_symbol)]
        symbols = [c for c in symbols if c.variety == max(each.variety for each in symbols)]
        if symbols:
            doubt = f"{_quoted(symbols)} could each hold the symbols."
            found.choose(doubt, [{"asset": column} for column in symbols])
        elif described:
            found.chosen["asset"] = described[0]
        elif varied:
            headed = [column for column in varied if column.meanings]
            found.take("asset", min(headed or varied, key=lambda c: len("".join(c.sample))))
        elif found.columns[0].mostly(lambda cell: cell.isdigit() and 4 <= len(cell) <= 6):
            found.take("asset", found.columns[0])
    asset = found.chosen.get("asset")
    names = [c for c in texts if asset and c in found.unused() and c.variety >= asset.variety]
    if names := [c for c in names if c.meanings or c.mostly(lambda cell: " " in cell)]:
        found.take("name", names[0])


def _remaining_amounts(found: Suggestion) -> None:
    """Suggest a meaning for numbers that neither a heading nor a product explains."""
    chosen = found.chosen
    for column in found.unknown_numbers():
        whole = arithmetic.whole_of(column)
        if "value" in chosen and arithmetic.is_proportional(column, chosen["value"]) and whole:
            found.take("weight", column)
        elif "weight" in chosen and arithmetic.is_proportional(chosen["weight"], column):
            found.take("value", column)
        elif not found.has_amounts and (column.is_percent or whole == 1):
            is_alone = column.is_percent and not any(
                c.is_numeric for c in found.columns if c is not column
            )
            if is_alone or (whole and len(column.sample) > 1):
                found.take("weight", column)
    free = [column for column in found.unknown_numbers() if not column.is_percent]
    if "value" in chosen or chosen.keys() >= {"shares", "price"} or not free:
        return
    first, doubt = free[0], f"The headings do not say what is in {_quoted(free)}."
    if "shares" in chosen:
        free = [column for column in free if "shares" not in column.meanings]
        if free and found.is_open("price"):
            guesses: list[Reading] = [{name: c} for c in free for name in ("value", "price")]
            amounts: list[Reading] = [{"value": c} for c in free if "amount" in c.meanings]
            found.choose(doubt, amounts or [{"price": None, "value": None}, *guesses])
    elif "weight" in chosen:
        return
    elif len(free) == 1 and (first.is_money or currency_in(first.heading)):
        found.take("value", first)
    elif len(free) == 1:
        order = ["shares", "value"]
        if "price" not in chosen:
            order = order[::-1] if "amount" in first.meanings else order
            order = ["weight", *order] if arithmetic.whole_of(first) else order
        found.choose(doubt, [{name: first} for name in order])
    elif len(free) == 2:
        one, other = sorted(free, key=arithmetic.count_likeness, reverse=True)
        pairs = ((one, other), (other, one))
        if "price" in chosen:
            found.choose(doubt, [{name: c} for name in ("shares", "value") for c in (one, other)])
        else:
            found.choose(doubt, [{"shares": a, n: b} for a, b in pairs for n in ("price", "value")])


def _purchase_date(found: Suggestion) -> None:
    """Take a general date as the purchase's, unless all are within days, as quotes' dates are."""
    chosen = found.chosen
    spread = [c for c in found.unused() if c.is_dates and c.days_spanned > 10]
    dates = [column for column in spread if "bought" in column.meanings]
    if chosen.keys() & {"cost", "total_cost"}:
        readings: list[Reading] = [{"bought": column} for column in dates]
        if not dates and "cost" in found.inferred and found.is_open("bought"):
            dates = [column for column in spread if not column.meanings]
            readings = [{"bought": column} for column in (*dates, None)]
        found.choose(f"The date of purchase may be in {_quoted(dates)}.", readings)
    elif (date := chosen.get("bought") or next(iter(dates), None)) and "value" not in chosen:
        price = chosen.get("price")
        if price and price.meanings.get("price") == 1 and not found.settled & {"price", "cost"}:
            doubt = f'"{price.heading}" may be the price today, or the price paid on each date.'
            paid: Reading = {"cost": price, "bought": date, "price": None}
            found.doubts.append((doubt, [{"price": price}, paid]))
