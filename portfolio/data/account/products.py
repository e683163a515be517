"""Choosing shares, price and value among the columns that multiply out."""

import numpy as np

from portfolio.data.account import arithmetic
from portfolio.data.account.arithmetic import Product
from portfolio.data.account.profile import Column
from portfolio.data.account.suggestion import Reading, Suggestion


def choose_by_products(found: Suggestion, ties: dict[str, list[Column]]) -> None:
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
    for other in products:
        is_cost = other.shares is first.shares and other.value is not first.value
        if is_cost and arithmetic.exceeds_by_a_column(first.value, other.value, found.columns):
            found.take("cost", other.price)
            found.take("total_cost", other.value)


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
