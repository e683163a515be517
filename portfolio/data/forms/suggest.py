"""Finding the column for each field of a form: by its heading, and else by its values."""

import re
from collections.abc import Sequence

import numpy as np

from portfolio.data.forms.catalogue import FORMS, HOLDINGS, LOTS
from portfolio.data.forms.form import Column, Form, normalised_heading
from portfolio.data.forms.looks import are_weights, are_whole, products
from portfolio.data.forms.matching import Matching
from portfolio.data.reading.layout.tables import normalised_name, tidy
from portfolio.text import listing

#: These headings give way to a more specific one for the same field, and names to any other.
_GENERAL = re.compile(
    "date|stock|code|holding|titel|instrument|id|position|amount|share|cost|basis|close|last"
    "|industry|location|description|time|value|score|signal"
)
_NAMES = ("name", "security")
_DOUBTED = ("asset", "bought")
#: The fields that can be told by their values alone, with the reason that the user is given.
_LOOKS = {
    "asset": "since it looks like tickers",
    "weight": "since it adds up to 100%",
    "isin": "since it looks like ISINs",
    "currency": "since it holds currency codes",
}
#: A column with such a heading holds no shares, price or market value.
_COST_HEADING = re.compile("(?i)cost|basis|paid|purchase|book|av(era)?g|kost|kauf|einstand|achat")
#: A column with such a heading holds changes, charges or identifiers, which no field takes.
_UNUSABLE_HEADING = re.compile(
    r"(?i)gain|loss|p ?[&/] ?l|change|chg|fee|commission|volume|div"
    r"|code|cusip|sedol|permno|wkn|ident|\bid\b|account"
)


def match_columns(form: Form, header: Sequence[str], matching: Matching) -> None:
    """Give each field its column, or raise a ColumnsError if a required one cannot be told."""
    _by_heading(form, header, matching)
    matching.check_given()
    first = form.columns[0].name
    used = matching.positions.values()
    if used and 0 not in used and not header[0].strip() and matching.is_open(first):
        matching.positions[first] = 0
    _doubt_general_headings(form, header, matching)
    _by_look(form, matching)
    if form in (HOLDINGS, LOTS):
        _by_product(form, matching)
    while _by_elimination(form, matching) or _shares_or_cost(form, matching):
        pass
    if missing := [c.name for c in form.columns if c.required and c.name not in matching.positions]:
        cause = f"There is no column {listing(missing, joiner='or')}. {form.shape}"
        raise matching.refusal(cause, missing[0])
    if form.either and not matching.positions.keys() & form.either:
        cause = f"There is no column {listing(form.either, joiner='or')}. {form.shape}"
        raise matching.refusal(cause, form.either[0])


def _specificity(column: Column, heading: str) -> int:
    word = normalised_heading(heading)
    # A plain Cost may be that of the whole lot.
    if word == normalised_heading(column.name) and word != "cost":
        return 3
    return 0 if word in _NAMES else 1 if _GENERAL.fullmatch(word) else 2


def _by_heading(form: Form, header: Sequence[str], matching: Matching) -> None:
    named = {i: form.column_for(cell) for i, cell in enumerate(header) if cell.strip()}
    twice = None
    for column in form.columns:
        ranks = {
            i: _specificity(column, header[i])
            for i in named
            if named[i] is column and i not in matching.positions.values()
        }
        if not ranks or not matching.is_open(column.name):
            continue
        best = [i for i in ranks if ranks[i] == max(ranks.values())]
        if len(best) == 1:
            matching.positions[column.name] = best[0]
        elif ranks[best[0]] == 3 and len({normalised_name(header[i]) for i in best}) == 1:
            twice = f"Two columns are headed {tidy(header[best[1]])}.", column.name
        else:
            order = best[::-1] if ranks[best[0]] == 0 else best
            matching.guess(column.name, order, "though another heading fits as well")
    if twice:
        raise matching.refusal(*twice)


def _doubt_general_headings(form: Form, header: Sequence[str], matching: Matching) -> None:
    """Look for tickers beside a column of names, and for other dates beside a plain Date."""
    for column in form.columns:
        position = matching.positions.get(column.name)
        if position is None or column.name in matching.given or column.name not in _DOUBTED:
            continue
        if _specificity(column, header[position]) > 1 or position not in matching.cells:
            continue
        own, unused = matching.cells[position], matching.unused
        if column.kind == "date":
            if rivals := [i for i in unused if unused[i].are_dates]:
                # The day of a quote or of the export is the same in every row.
                order = sorted([position, *rivals], key=lambda i: matching.cells[i].distinct == 1)
                matching.guess(column.name, order, "though several columns hold dates")
        elif not own.are_tickers and (
            rivals := [i for i in unused if unused[i].are_tickers_of(own)]
        ):
            matching.guess(column.name, [*rivals, position], "since it looks like tickers")


def _by_look(form: Form, matching: Matching) -> None:
    for column in form.columns:
        if not matching.is_open(column.name) or column.name not in _LOOKS:
            continue
        unused = matching.unused
        if column.name == "weight":
            numbers = matching.numbers if column.required else {}
            found = [i for i in unused if i in numbers and are_weights(numbers[i])]
        elif column.name == "asset":
            found = [i for i in unused if unused[i].are_tickers]
            found.sort(key=lambda i: (not unused[i].is_headed_as_code, -unused[i].distinct))
        elif column.name == "isin":
            found = [i for i in unused if unused[i].are_isins]
        else:
            found = [i for i in unused if unused[i].are_currencies]
        if found:
            matching.guess(column.name, found, _LOOKS[column.name])


def _by_product(form: Form, matching: Matching) -> None:
    """Find the columns for which shares times a price, or a cost, gives the amount."""
    fields = ("shares", "price", "value") if form is HOLDINGS else ("shares", "cost", "total_cost")
    known, headed = matching.positions, matching.positions.keys() - matching.given.keys()
    if "shares" in headed and headed & {*(fields[1:] if form is LOTS else ["price"])}:
        return
    numbers, options = (
        matching.numbers,
        {field: _fitting(form, field, matching) for field in fields},
    )
    found = [
        triple
        for left, right, total in products(numbers)
        for triple in ((left, right, total), (right, left, total))
        if all(
            i == known[field] if field in known else i in options[field]
            for field, i in zip(fields, triple, strict=True)
        )
    ]

    def plausibility(triple: tuple[int, int, int]) -> tuple[float, int]:
        """Shares tend to be whole, and a column of gains is the value less the cost."""
        total = numbers[triple[2]]
        gains = [total - numbers[other[2]] for other in found if other[2] != triple[2]]
        has_gain = any(
            np.allclose(gain if form is HOLDINGS else -gain, values, atol=0.02, equal_nan=True)
            for gain in gains[:20]
            for values in numbers.values()
        )
        return are_whole(numbers[triple[0]]), has_gain

    ranked = sorted(found[:20], key=plausibility, reverse=True)
    reason = f"since shares times {fields[1]} gives the {fields[2].replace('_', ' ')}"
    for field, positions in zip(fields, zip(*ranked, strict=True), strict=False):
        if matching.is_open(field):
            matching.guess(field, [*dict.fromkeys(positions)], reason)


def _shares_or_cost(form: Form, matching: Matching) -> bool:
    """Of several columns left, the shares are the whole numbers, and a cost differs by lot."""
    wanted = [column.name for column in _wanted(form, matching)]
    if "shares" in wanted and len(left := _fitting(form, "shares", matching)) > 1:
        whole = [i for i in left if are_whole(matching.numbers[i]) > 0.5]
        if len(whole) == 1:
            matching.guess("shares", whole, "since it alone holds whole numbers")
            return True
    if "cost" in wanted and (assets := matching.cells.get(matching.positions.get("asset", -1))):
        left = _fitting(form, "cost", matching)
        varying = [
            i
            for i in left
            if len({*zip(assets.cells, matching.cells[i].cells, strict=True)}) > assets.distinct
        ]
        if len(left) > 1 and len(varying) == 1 and "shares" in matching.positions:
            matching.guess("cost", varying, "since it differs between the lots of one asset")
            return True
    return False


def _by_elimination(form: Form, matching: Matching) -> bool:
    """Give one field the only column left that fits it, and say whether there was such a field."""
    fitting = {c.name: _fitting(form, c.name, matching) for c in _wanted(form, matching)}
    for field, left in fitting.items():
        if len(left) == 1 and [*fitting.values()].count(left) == 1:
            other = next((name for name in form.either if name != field), None)
            reason = "since no other column fits"
            matching.guess(field, left, reason, other if field in form.either else None)
            return True
    return False


def _wanted(form: Form, matching: Matching) -> list[Column]:
    """Return the fields that the table cannot do without, and that may still get a column."""
    either = [] if matching.positions.keys() & form.either else form.either
    one = [*filter(matching.is_open, either)][:1]
    return [c for c in form.columns if matching.is_open(c.name) and (c.required or c.name in one)]


def _fitting(form: Form, field: str, matching: Matching) -> list[int]:
    """Return the unused columns whose values the field would accept."""
    column, unused = next(c for c in form.columns if c.name == field), matching.unused
    if not matching.is_open(field):
        return []
    if column.kind == "date":
        return [i for i in unused if unused[i].are_dates]
    if column.kind == "text":
        texts = [i for i in unused if unused[i].are_text and not unused[i].are_currencies]
        if column is not form.columns[0]:
            return texts
        # What names each row stands at the left, and may have to differ in each.
        least = 0.9 * len(matching.cells[0].cells) if form.unique else 1
        return [i for i in texts if i < 3 and unused[i].distinct >= least]
    return [
        i
        for i in unused
        if i in matching.numbers
        and not _is_headed_as_another(column, unused[i].heading)
        and _accepts(column, matching, i)
    ]


def _is_headed_as_another(column: Column, heading: str) -> bool:
    if _UNUSABLE_HEADING.search(heading):
        return True
    if column.name in ("shares", "price", "value") and _COST_HEADING.search(heading):
        return True
    meanings = {other.name for form in FORMS.values() if (other := form.column_for(heading))}
    return bool(meanings) and column.name not in meanings


def _accepts(column: Column, matching: Matching, position: int) -> bool:
    values = matching.numbers[position]
    if np.isnan(values).all():
        return False
    least, most = np.nanmin(values), np.nanmax(values)
    if column.kind == "share":
        return bool(column.least <= least / 100 and most / 100 <= column.most)
    if matching.cells[position].are_percentages:
        return False
    is_amount = column.name in ("shares", "value")
    if is_amount and are_weights(values) and are_whole(values) < 1:
        return False
    return bool(column.least <= least and most <= column.most)
