"""The words on a screen, and what in them is against the house style."""

import json
import re

_JARGON = re.compile(
    r"best[- ]ratio|deepest fall|\brecipes?\b|buy-in|\bbinds?\b|\bslack\b|\bthesis\b|the source\b"
    r"|ddof|tail spread|upside lean|\bstray(s|ed|ing)\b|(VaR|loss) (was|is|be) passed|settle them"
    r"|portfolio returned|to either end|(?-i:^(Type|View)$)",
    re.IGNORECASE,
)
_MONTH = "January|February|March|April|June|July|August|September|October|November|December"
#: Every form but "1 Mar 2024". A remedy may show how to write a date in a file: "as 2024-12-31".
_OTHER_DATE = re.compile(
    r"(?<! as )\b\d{4}[-/]\d\d[-/]\d\d\b|\b\d\d?[/.]\d\d?[/.]\d{4}\b|\b0\d [A-Z][a-z]{2} \d{4}"
    rf"|\b\d\d? ({_MONTH}) \d{{4}}|\b[A-Z][a-z]{{2,8}} \d\d?, \d{{4}}"
)
_CENTS = re.compile(r"(\\\$|&#36;|[€£]|(?<![\w}])\$)[\d,]+\.\d\d\b|(?<!Price), [A-Z]{3} %,\.2f")
_CHART_TEXTS = {"text", "name", "hovertext", "hovertemplate", "ticktext", "x", "y"}


def faults(texts, with_orders=False):
    """Return each banned phrase, stray date and amount with cents, with the text around it."""
    patterns = _JARGON, _OTHER_DATE, *[_CENTS] * (not with_orders)
    return [
        text[max(found.start() - 40, 0) : found.end() + 40]
        for text in dict.fromkeys(texts)
        for pattern in patterns
        if (found := pattern.search(text))
    ]


def shown_texts(block):
    """Yield the sentences, labels, help, options, tables' words and charts' words in a block."""
    for element in block:
        proto = getattr(element, "proto", None)
        if element.type == "plotly_chart":
            yield from _chart_texts(json.loads(proto.spec))
        elif element.type == "dataframe":
            yield from _table_texts(element.value, json.loads(proto.columns or "{}"))
        elif proto is not None:
            yield from _control_texts(proto)


def _control_texts(proto):
    # 1 is Streamlit's code for a label that is hidden, and 2 for one that is collapsed.
    hidden = getattr(getattr(proto, "label_visibility", None), "value", 0)
    for field in "body", "help", "placeholder", *["label"] * (not hidden):
        if isinstance(text := getattr(proto, field, None), str):
            yield text
    yield from (getattr(each, "content", each) for each in getattr(proto, "options", ()))


def _table_texts(frame, columns):
    """A heading is followed by its format, so that cents show."""
    for name, cells in frame.items():
        column = columns.get(name) or {}
        form = column.get("type_config", {}).get("format")
        yield f"{column.get('label') or name} {form or ''}"
        if cells.dtype.kind == "M" and form != "D MMM YYYY":
            yield from map(str, cells[:1])
        yield from (cell for cell in cells[:30] if isinstance(cell, str))


def _chart_texts(spec, key=None):
    if isinstance(spec, dict):
        for name, value in spec.items():
            yield from _chart_texts(value, name) if name != "template" else ()
    elif isinstance(spec, list):
        for value in spec[:30]:
            yield from _chart_texts(value, key)
    # A date on an axis is data, which Plotly formats.
    elif isinstance(spec, str) and key in _CHART_TEXTS and not re.match(r"[\d-]{10}T", spec):
        yield spec
