"""Formatting of numbers and lists for use inside sentences."""

import math
from collections.abc import Callable, Iterable

_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "INR": "₹"}


def percent(fraction: float, rounding: Callable[[float], int] = round) -> str:
    """Write a fraction as a percentage with four significant digits.

    A remedy passes `math.ceil` or `math.floor`, so that the printed number still works.

    >>> percent(0.25), percent(1 / 12), percent(1 / 12, math.ceil)
    ('25%', '8.333%', '8.334%')
    """
    if math.isinf(fraction):
        return "unlimited"
    if abs(fraction) < 1e-12:
        return "0%"
    decimals = max(0, 3 - math.floor(math.log10(abs(100 * fraction))))
    digits = rounding(round(100 * fraction * 10**decimals, 4))
    number = f"{digits / 10**decimals:,.{decimals}f}"
    return (number.rstrip("0").rstrip(".") if decimals else number) + "%"


def percent_apart(fraction: float, other: float) -> str:
    """Write a fraction as a percentage, with enough digits to distinguish it from another.

    >>> percent_apart(0.45, 0.3), percent_apart(0.30003, 0.3)
    ('45%', '30.003%')
    """
    if percent(fraction) != percent(other):
        return percent(fraction)
    decimals = next((n for n in range(3, 8) if round(100 * (fraction - other), n)), 8)
    return f"{100 * fraction:,.{decimals}f}%"


def odds(probability: float) -> str:
    """Write a probability in whole percents, but never as if it were certain.

    >>> odds(0.704), odds(0.996), odds(1e-9)
    ('70%', 'over 99%', 'under 1%')
    """
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def money(amount: float, currency: str | None, decimals: int = 0) -> str:
    """Write an amount with its currency's sign, or with its ISO code if the sign is ambiguous.

    >>> money(1250.4, "USD"), money(-80, "EUR", 2), money(5e6, "CHF"), money(-0.001, None)
    ('$1,250', '-€80.00', 'CHF 5,000,000', '0')
    """
    digits = f"{abs(amount):,.{decimals}f}"
    return f"{'-' if round(amount, decimals) < 0 else ''}{currency_prefix(currency)}{digits}"


def currency_prefix(currency: str | None) -> str:
    """Return what stands before the digits of an amount in this currency."""
    return _SIGNS.get(currency, f"{currency} ") if currency else ""


def in_currency(title: object, currency: str | None) -> str:
    """Write the title of a column, an axis or a control that holds amounts.

    >>> in_currency("Wealth", "EUR"), in_currency("Growth of 1", None)
    ('Wealth, EUR', 'Growth of 1')
    """
    return f"{title}, {currency}" if currency else str(title)


def listing(items: Iterable[object], most: int = 6, joiner: str = "and") -> str:
    """Join items as prose does. After `most` items, a long list is cut short with a count.

    >>> listing("ABC"), listing("ABCDE", most=2)
    ('A, B and C', 'A, B and 3 more')
    """
    words = [str(item) for item in items]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """Put a count before a noun with a regular plural.

    >>> counted(1, "row"), counted(2520, "row")
    ('1 row', '2,520 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalised(phrase: str) -> str:
    """Capitalise the first letter and leave the others, so that CVaR stays CVaR."""
    return phrase[:1].upper() + phrase[1:]
