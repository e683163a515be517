"""Choosing the column for each field, from the user's word, the headings and the values."""

from dataclasses import dataclass, field

import numpy as np

from portfolio.data.account import arithmetic
from portfolio.data.account.amounts import currency_in, is_amount
from portfolio.data.account.arithmetic import Product
from portfolio.data.account.profile import Column, is_isin, is_symbol
from portfolio.data.forms.column_map import Columns, heading_position
from portfolio.text import listing

_NUMBERS = ("shares", "price", "value", "weight", "cost", "total_cost", "lot_size")
_TEXTS = ("isin", "asset", "name", "currency", "asset_class", "side")
#: A tie for any other field changes no amount, so the first column is taken.
_ASKED = ("asset", "shares", "price", "value", "cost", "total_cost", "bought")
Reading = dict[str, Column | None]


@dataclass
class Suggestion:
    """The column for each field.

    Attributes:
        settled: The fields that the user named, which no guess may change.
        inferred: The fields that were told from the values alone.
        doubts: For each open point, a sentence and the possible readings, the chosen one first.
    """

    columns: list[Column]
    chosen: dict[str, Column] = field(default_factory=dict)
    settled: set[str] = field(default_factory=set)
    inferred: list[str] = field(default_factory=list)
    doubts: list[tuple[str, list[Reading]]] = field(default_factory=list)

    @property
    def has_amounts(self) -> bool:
        return bool(self.chosen.keys() & {"shares", "value", "weight"})

    @property
    def has_lots(self) -> bool:
        fields = self.chosen.keys()
        return fields >= {"bought", "shares"} and bool(fields & {"cost", "total_cost"})

    def is_open(self, name: str) -> bool:
        return name not in self.chosen and name not in self.settled

    def unused(self) -> list[Column]:
        return [c for c in self.columns if c.sample and c not in self.chosen.values()]

    def unknown_numbers(self) -> list[Column]:
        """Return the unused columns of numbers whose headings do not rule out an amount."""
        numbers = [c for c in self.unused() if c.is_numeric and not c.is_dates]
        return [
            c for c in numbers if not c.meanings or c.meanings.keys() & {"amount", *_NUMBERS[:3]}
        ]

    def take(self, name: str, column: Column) -> None:
        if self.is_open(name) and column not in self.chosen.values():
            self.chosen[name] = column
            if name not in column.meanings:
                self.inferred.append(name)

    def choose(self, doubt: str, readings: list[Reading]) -> None:
        """Take the first reading that the user has not ruled out, and ask if there are others."""
        allowed = [
            reading
            for reading in readings
            if all(self.is_open(n) or self.chosen.get(n) is c for n, c in reading.items() if c)
        ]
        for name, column in allowed[0].items() if allowed else ():
            if column:
                self.take(name, column)
        if len(allowed) > 1:
            self.doubts.append((doubt, allowed[:8]))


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
    _by_products(found, ties)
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
    for name in filter(found.is_open, (*_NUMBERS, *_TEXTS, "bought")):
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
    if name in _NUMBERS:
        numeric = column.is_numeric or specific or any(map(is_amount, column.sample))
        return numeric and (name in ("weight", "price", "cost") or not column.is_percent)
    if name == "currency":
        return column.is_currencies or (specific and column.is_text)
    if name == "asset":
        return specific or column.mostly(is_symbol)
    return specific if name == "bought" else column.is_text


def _by_products(found: Suggestion, ties: dict[str, list[Column]]) -> None:
    """Fill the open ones of shares, price and value from columns that multiply out."""
    fields = ("shares", "price", "value")
    if not any(map(found.is_open, fields)):
        return
    free = [c for c in found.unknown_numbers() if not c.is_percent]
    numbers = [*free, *(found.chosen[name] for name in fields if name in found.chosen)]

    def fits(name: str, column: Column) -> bool:
        if name in found.chosen:
            # The product may be a local value, beside the chosen one in the account's currency.
            local = name == "value" and found.is_open("shares") and column in free
            return column is found.chosen[name] or local
        allowed = not column.meanings or name in column.meanings or "amount" in column.meanings
        return column in ties.get(name, free) and allowed

    products = [
        product
        for product in arithmetic.products(numbers)
        if all(fits(name, getattr(product, name)) for name in fields)
    ]
    if not products:
        return
    best = _likeliest(products, found)
    first = best[0]
    rivals = [c for c in free if c not in (first.shares, first.price, first.value)]
    larger = [c for c in rivals if arithmetic.exceeds_by_a_column(c, first.value, found.columns)]
    if found.is_open("value") and not first.value.meanings and len(larger) == 1:
        # The product is the cost, since another column exceeds it by the gain.
        for name, column in (("shares", first.shares), ("cost", first.price), ("value", larger[0])):
            found.take(name, column)
        return
    readings: list[Reading] = [
        {name: getattr(p, name) for name in fields if found.is_open(name)} for p in best
    ]
    if found.is_open("value") and not first.value.meanings and not _is_value(first.value, found):
        priced = {product.value for product in products}
        like = [c for c in rivals if c not in priced and arithmetic.is_of_like_size(c, first.value)]
        readings += [readings[0] | {"value": column} for column in like]
    distinct = {(*reading.items(),): reading for reading in readings}
    doubt = "The figures do not settle which columns hold the shares, the price and the value."
    found.choose(doubt, [*distinct.values()])


def _is_value(column: Column, found: Suggestion) -> bool:
    """Say whether weights, or a cost and a gain, show that a column is the market value."""
    others = [c for c in found.columns if c.is_numeric and c is not column]
    return any(
        (arithmetic.is_proportional(c, column) and (c.is_percent or arithmetic.whole_of(c)))
        or arithmetic.exceeds_by_a_column(column, c, others)
        for c in others
    )


def _likeliest(products: list[Product], found: Suggestion) -> list[Product]:
    """Narrow the products by one sign after another, and return those that are left."""

    def keep(scores: list[float], margin: float = 0.0) -> list[Product]:
        return [
            p for p, score in zip(products, scores, strict=True) if score >= max(scores) - margin
        ]

    products = keep([sum(bool(c.meanings) for c in (p.shares, p.price, p.value)) for p in products])
    # Shares multiply both the price and the cost of one, and so are in more products.
    uses = [len({q.value for q in products if q.shares is p.shares}) for p in products]
    products = keep([*map(float, uses)])
    is_value = {column: _is_value(column, found) for column in {p.value for p in products}}
    products = keep([is_value[p.value] for p in products])
    products = keep([not p.price.mostly(lambda cell: cell.startswith("+")) for p in products])
    likeness = [arithmetic.count_likeness(p.shares) for p in products]
    products = keep(likeness, margin=0.3)
    products = [
        p
        for p in products
        if not any(q.value is p.value and 10 * q.error + 1e-5 < p.error for q in products)
    ]
    # The market value usually stands to the right of the cost, and is far above a day's gain.
    largest = max(np.nansum(np.abs(p.value.figures)) for p in products)
    return sorted(
        products,
        key=lambda p: (
            np.nansum(np.abs(p.value.figures)) < largest / 5,
            -found.columns.index(p.value),
            -arithmetic.count_likeness(p.shares),
            found.columns.index(p.shares),
        ),
    )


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
    if found.chosen.keys() & {"cost", "total_cost"}:
        dates = [c for c in found.unused() if "bought" in c.meanings and c.days_spanned > 10]
        doubt = f"{_quoted(dates)} could each hold the date of purchase."
        found.choose(doubt, [{"bought": column} for column in dates])
