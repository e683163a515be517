"""The currencies of a broker's amounts, and their conversion to the account's."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from statistics import median

from portfolio.data.account.entries import Entry, Ledger
from portfolio.errors import DataError
from portfolio.text import listing, money

#: The currencies that share a sign. The first is taken if nothing says which is meant.
_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS"),
    "¥": ("JPY", "CNY", "CNH"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
}
_HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}


class RatesError(DataError):
    """An account has amounts in other currencies than its own, and no rate for some of them."""

    def __init__(self, currency: str, missing: Iterable[str]) -> None:
        self.currency, self.missing = currency, tuple(missing)
        example = ", ".join(f'"{code}": ...' for code in self.missing)
        super().__init__(
            f"The account is in {currency}, but has amounts in {listing(self.missing)}, which "
            f"cannot be added without an exchange rate. Give the value of one unit in {currency}, "
            f"as in rates={{{example}}}."
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.currency, self.missing)


def checked_code(code: object, argument: str) -> str:
    if not isinstance(code, str) or not re.fullmatch("[A-Za-z]{3}", code.strip()):
        raise DataError(f'{argument} takes a code of three letters, such as "USD", not {code!r}.')
    return "GBX" if code == "GBp" else code.strip().upper()


def checked_rates(rates: object) -> dict[str, float]:
    """Validate the argument `rates`. A rate for pence becomes one for pounds."""
    if not isinstance(rates, Mapping):
        raise DataError('rates must be a dict by currency, as in {"JPY": 0.0065}.')
    checked = {}
    for name, rate in rates.items():
        code = checked_code(name, "rates")
        if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
            raise DataError(f"The rate for {code} is {rate!r}. Make it a number above zero.")
        checked[_HUNDREDTHS.get(code, code)] = float(rate) * (100 if code in _HUNDREDTHS else 1)
    return checked


def agrees(entry: Entry) -> bool:
    """Say whether shares x price is the value, to the rounding of all three."""
    half_cents = (
        0.005 * abs(entry.shares)
        if entry.price >= 1 and round(entry.price, 2) == entry.price
        else 0
    )
    gap = abs(entry.shares * entry.price - entry.value)
    return gap <= 0.011 + max(half_cents, 5e-4 * abs(entry.value))


def assign_currencies(ledger: Ledger) -> None:
    """Say which currency each value is in, where only the price's is stated.

    The values are in the prices' currencies, unless they differ from shares x price by one rate for
    each currency. Then the broker has converted them all.
    """
    ratios: dict[str | None, list[float]] = defaultdict(list)
    for entry in ledger.positions:
        unit = 0.01 if entry.quoted_in in _HUNDREDTHS else 1.0
        if not entry.valued_in and entry.quoted_in and abs(entry.shares * entry.price) > 0:
            ratio = abs(entry.value / (entry.shares * entry.price * unit))
            ratios[_whole(entry.quoted_in)] += [ratio] if ratio > 0 else []
    rates = {code: _exchange_rate(found) for code, found in ratios.items() if found}
    local = [code for code, rate in rates.items() if rate is None]
    is_converted = len(local) < min(2, len(rates))
    if len(rates) == 1 and len(next(iter(ratios.values()))) == 1:
        is_converted = is_converted and abs((next(iter(rates.values())) or 1) - 1) > 0.05
    for entry in ledger.amounts():
        quoted = entry.quoted_in
        if math.isnan(entry.value):
            entry.valued_in = _whole(quoted)
        elif is_converted:
            entry.valued_in = entry.valued_in or next(iter(local), None)
        elif entry.valued_in in _SHARED_SIGNS and quoted in _SHARED_SIGNS[entry.valued_in]:
            # "$" beside CAD is Canadian, unless the value shows that it was converted.
            is_local = math.isnan(entry.price) or agrees(entry)
            entry.valued_in = quoted if is_local else entry.valued_in
        elif not entry.valued_in:
            in_pounds = abs(entry.value) < abs(entry.shares * entry.price) / 10
            entry.valued_in = _whole(quoted) if in_pounds else quoted
    if len(codes := ledger_currencies(ledger)) == 1:
        ledger.currency = ledger.currency or next(iter(codes))


def ledger_currencies(ledger: Ledger) -> set[str]:
    return {code for entry in ledger.amounts() if (code := _whole(entry.valued_in))}


def _whole(code: str | None) -> str | None:
    return _HUNDREDTHS.get(code or "", code)


def _exchange_rate(ratios: list[float]) -> float | None:
    """Return the one rate by which values differ from shares x price, or None if there is none."""
    rate = median(ratios)
    is_local = any(abs(rate / unit - 1) < 0.005 for unit in (1, 100, 0.01))
    is_one_rate = 3 * sum(abs(ratio / rate - 1) < 0.005 for ratio in ratios) > 2 * len(ratios)
    return rate if is_one_rate and not is_local else None


def convert(
    ledgers: list[Ledger], currency: str | None, rates: dict[str, float], notes: list[str]
) -> str | None:
    """Put every value in the account's currency, and return that if it is known.

    A price is converted too if it is in the value's currency, or if there is a rate for it.
    """
    stated = [ledger.currency for ledger in ledgers if len(ledger.currency or "") == 3]
    signs = _read_signs(ledgers, currency, stated, notes)
    for ledger in ledgers:
        for entry in ledger.amounts():
            code = entry.valued_in or ledger.currency
            entry.valued_in = signs.get(code or "", code)
            entry.quoted_in = signs.get(entry.quoted_in or "", entry.quoted_in) or entry.valued_in
    counted = [e for each in ledgers for e in (*each.positions, *each.cash) if abs(e.worth) > 0]
    used = Counter(code for entry in counted if (code := _whole(entry.valued_in)))
    candidates = [*stated, *(code for code, _ in used.most_common())]
    currency = currency or next(
        (code for code in candidates if code and rates.get(code, 1) == 1), None
    )
    if currency is None and used:
        raise DataError(
            "There is a rate for every currency in the file. Say which currency they convert to, "
            'as in currency="USD".'
        )
    foreign = [code for code in used if code != currency]
    if currency and (missing := [code for code in foreign if code not in rates]):
        raise RatesError(currency, missing)
    factors: dict[str | None, float] = dict([*rates.items(), (currency, 1.0), (None, 1.0)])
    factors |= {part: factors[code] / 100 for part, code in _HUNDREDTHS.items() if code in factors}
    for ledger in ledgers:
        unrated = [entry for entry in ledger.strays if entry.valued_in not in factors]
        ledger.strays = [entry for entry in ledger.strays if entry.valued_in in factors]
        if amounts := [money(entry.value, entry.valued_in, 2) for entry in unrated]:
            notes.append(
                f"Outside the positions, with no rate, and not counted: {listing(amounts)}."
            )
        for entry in ledger.amounts():
            factor = factors.get(entry.valued_in, 1.0)
            entry.value, entry.total_cost = entry.value * factor, entry.total_cost * factor
            factor = factors.get(entry.quoted_in, factor)
            entry.price, entry.cost = entry.price * factor, entry.cost * factor
    small = _HUNDREDTHS.keys() & factors.keys()
    if pence := [entry.label for entry in counted if {entry.quoted_in, entry.valued_in} & small]:
        notes.append(
            f"Figures in pence or cents were divided by 100 for {listing(dict.fromkeys(pence))}."
        )
    if foreign:
        used_rates = listing(f"{rates[code]:g} for one {code}" for code in foreign)
        notes.append(f"Amounts were converted to {currency} at {used_rates}.")
        if bare := [entry.label or "cash" for entry in counted if not entry.valued_in]:
            notes.append(f"No currency is given for {listing(bare)}, so {currency} was assumed.")
    return currency


def _read_signs(
    ledgers: list[Ledger], currency: str | None, stated: list[str | None], notes: list[str]
) -> dict[str, str]:
    """Choose a currency for each sign that several share."""
    seen = {entry.valued_in for ledger in ledgers for entry in ledger.amounts()}
    signs = {}
    for sign, codes in _SHARED_SIGNS.items():
        signs[sign] = next(code for code in (currency, *stated, codes[0]) if code and code in codes)
        if sign in seen and currency not in codes:
            notes.append(
                f"The sign {sign} was read as {signs[sign]}. If it stands for another currency, "
                "choose that as the account's."
            )
    return signs
