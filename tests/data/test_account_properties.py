"""Random accounts in random layouts come back to the cent, or the reader asks."""

import csv
import io
import random
import string

import pytest

import portfolio as pf
from portfolio.data.account.currencies import RatesError
from portfolio.data.forms.column_map import ColumnsError

RATES = {"EUR": 1.25, "JPY": 0.01}
ENGLISH = {
    **{"asset": "Symbol", "name": "Description", "shares": "Quantity", "price": "Last Price"},
    **{"value": "Market Value", "cost": "Average Cost", "basis": "Cost Basis", "gain": "Gain/Loss"},
    **{"weight": "% of Account", "currency": "Currency", "cash": "Cash", "total": "Total"},
}


def word(rng):
    return "".join(rng.choices("бгджзклмнптфшыэюя", k=rng.randint(5, 9))).capitalize()


def random_rows(rng, currencies):
    rows = []
    for number in range(rng.choice([1, 2, 3, 5, 8, 20, 60])):
        symbol = "Q" + "".join(rng.choices(string.ascii_uppercase, k=2)) + "ABCDEFGH"[number % 8]
        shares = rng.randint(2, 3000) + (rng.random() < 0.15) * rng.randint(1, 9999) / 1e4
        shares *= -1 if rng.random() < 0.05 else 1
        price = round(rng.uniform(2, 900), 2)
        cost = round(price * rng.uniform(0.5, 1.4), 2)
        value, basis = round(shares * price, 2), round(shares * cost, 2)
        row = {"asset": symbol, "name": f"{word(rng)} {word(rng)}", "shares": shares}
        row |= {"price": price, "value": value, "cost": cost, "basis": basis}
        rows.append(row | {"gain": value - basis, "currency": rng.choice(currencies)})
    return rows


def random_account(rng):
    """Return a file, and the values and the cash in dollars from which it was written."""
    words = ENGLISH if rng.random() < 0.5 else {name: word(rng) for name in ENGLISH}
    mixed = rng.random() < 0.2
    rows = random_rows(rng, ["USD", *RATES] if mixed else ["USD"])
    cash = rng.choice([0, 1, 1, -0.1]) * rng.randint(100, 900_000) * 10 / 100
    fields = ["asset", "shares", "price", "value", *["currency"] * mixed]
    for extra in (["name"], ["cost", "basis", "gain"], ["basis", "gain"], ["weight"] * (not mixed)):
        fields += [name for name in extra if name not in fields] if rng.random() < 0.4 else []
    if rng.random() < 0.5:
        rng.shuffle(fields)
    comma, sign = rng.random() < 0.4, "" if mixed else rng.choice(["", "${}", "{} USD"])
    group, brackets = rng.choice(["", ",", " "]), rng.random() < 0.3
    whole = sum(row["value"] for row in rows) + cash

    def cell(name, row):
        if name == "weight" and "value" in row:
            text = f"{100 * row['value'] / whole:.2f}%"
        elif isinstance(row.get(name, ""), str):
            return row.get(name, "")
        else:
            decimals = 2 if name != "shares" else 4 if row[name] % 1 else 0
            text = f"{abs(row[name]):,.{decimals}f}".replace(",", group)
            text = sign.format(text) if sign and name != "shares" else text
            text = text if row[name] >= 0 else f"({text})" if brackets else f"-{text}"
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    def line(row):
        return [cell(name, row) for name in fields]

    lines = rng.choice([[], [[f"{word(rng)} 28/06/2024"], []], [[word(rng), "123456"], []]])
    cash_row = {"asset": words["cash"], "value": cash, "currency": "USD"}
    cash_line = [words["cash"], cell("value", cash_row), *["USD"] * mixed]
    place = rng.choice(["row", "row", "row", "above", "below"]) if cash else None
    lines += [cash_line, []] * (place == "above")
    cut, has_totals = rng.randrange(len(rows)) * (rng.random() < 0.3), rng.random() < 0.6
    for part in filter(None, (rows[:cut], rows[cut:] + [cash_row] * (place == "row"))):
        total = {"asset": words["total"], "value": sum(row["value"] for row in part)}
        lines += [[words[name] for name in fields], *map(line, part)]
        lines += [line(total)] * (has_totals and not mixed) + [[]]
    lines += [cash_line] * (place == "below")
    lines += [[f"{word(rng)}, {word(rng)}; 2024."]] * (rng.random() < 0.3)
    file = io.StringIO()
    csv.writer(file, delimiter=rng.choice(",;\t|")).writerows(lines)
    values = {}
    for row in rows:
        dollars = row["value"] * RATES.get(row["currency"], 1)
        values[row["asset"]] = values.get(row["asset"], 0) + dollars
    return file, values, cash


def outcome(seed):
    file, values, cash = random_account(random.Random(seed))
    try:
        account = pf.read_account(file, currency="USD", rates=RATES)
    except ColumnsError:
        return "asked"
    if account.questions:
        return "asked"
    assert account.positions["value"].to_dict() == pytest.approx(values, abs=0.005), seed
    assert account.cash == pytest.approx(cash, abs=0.005), seed
    return "read"


def test_positions_and_cash_come_back_to_the_cent_and_mostly_with_no_question():
    outcomes = [outcome(seed) for seed in range(300)]
    assert outcomes.count("read") > 0.8 * len(outcomes)


def test_no_layout_adds_currencies_without_a_rate():
    refused = 0
    for seed in range(300):
        file, _, _ = random_account(random.Random(seed))
        if "EUR" in file.getvalue():
            with pytest.raises((RatesError, ColumnsError)):
                pf.read_account(file, currency="USD")
            refused += 1
    assert refused > 20
