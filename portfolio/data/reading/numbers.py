"""Parsing columns of text as numbers, with one decimal mark for each column."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio.arguments import Floats
from portfolio.data.reading.files.numeric_csv import PlainColumn
from portfolio.data.reading.log import Log

_MISSING = re.compile(
    r"|[-.?\N{EN DASH}\N{EM DASH}]+|n[./]?a\.?|nan|null|none|nil|<na>|#[a-z].*", re.IGNORECASE
)
_DECORATION = re.compile(
    r"""(?:US|A|C|HK|R)?\$|[€£¥₹%'"=\N{RIGHT SINGLE QUOTATION MARK}]|[^\S\n]"""
    r"|(?<![A-Z])(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr|zł)(?![A-Z])"
)
#: This translates the full-width digits and signs that East Asian keyboards type.
_FULL_WIDTH_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
#: These match a cell that proves its decimal mark. 1.234 and 1,234 prove nothing.
_PROOF = {
    mark: re.compile(
        rf"(?m)^[-+(]?(?:(?:0?|\d{{4,}})[{mark}]\d+|\d+[{mark}](?:\d{{1,2}}|\d{{4,}}|\d+e[-+]?\d+)"
        rf"|\d{{1,3}}(?:[{other}]\d{{2,3}})+(?:[{mark}]\d+|[{other}]\d{{3}}))[-)]?$",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:e[-+]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, with NaN for a missing cell and for the `unreadable` ones."""

    values: Floats
    unreadable: list[int]
    in_percent: bool


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    """Say whether a cell reads as a number under either decimal mark."""
    bare = _with_leading_sign(_without_symbols(cell[:100].replace("\n", " ")))
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def read_numbers(columns: Sequence[Sequence[str]], separator: str, log: Log) -> list[Numbers]:
    """Parse columns of text. One that proves its decimal mark keeps it; others use the file's."""
    plain = [column for column in columns if isinstance(column, PlainColumn)]
    if (
        len(plain) == len(columns)
        and _proven_mark(_joined([c for p in plain[:20] for c in p[-20:]])) == "."
        and log.decide("decimal", ".") == "."
    ):
        return [Numbers(column.values.copy(), [], False) for column in plain]
    joined = [_joined(column) for column in columns]
    texts = [_without_symbols(text) for text in joined]
    proofs = [_proven_mark(text) for text in texts]
    mark = _file_mark(texts, proofs, separator, log)
    forced = "decimal" in log.overrides
    return [
        Numbers(*_convert(text, mark if forced else proof or mark), "%" in original)
        for original, text, proof in zip(joined, texts, proofs, strict=True)
    ]


def _is_plain(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, b"0123456789.eE+-\n")


def _joined(cells: Sequence[str]) -> str:
    """Join cells with one on each line, since working on a whole column at once is much faster."""
    text = "\n".join(cells)
    if text.count("\n") < len(cells):
        return text
    return "\n".join(cell.replace("\n", " ") for cell in cells)


def _without_symbols(text: str) -> str:
    """Remove currency signs, percent signs, quotes and spaces."""
    if _is_plain(text):
        return text
    narrow = text if text.isascii() else text.translate(_FULL_WIDTH_TO_ASCII)
    return re.sub(r"[\N{MINUS SIGN}\N{EN DASH}]", "-", _DECORATION.sub("", narrow))


def _with_leading_sign(cell: str) -> str:
    """Rewrite an accountant's negative number, in brackets or with a trailing sign, as -1."""
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell


def _proven_mark(text: str) -> str | None:
    if "," not in text:
        return "." if _PROOF["."].search(text) else "," if _PROOF[","].search(text) else None
    start = text[:20_000].rpartition("\n")[0]
    points, commas = (len(_PROOF[mark].findall(start)) for mark in ".,")
    if points == commas:
        points, commas = (len(_PROOF[mark].findall(text)) for mark in ".,")
    return None if points == commas else "." if points > commas else ","


def _file_mark(texts: list[str], proofs: list[str | None], separator: str, log: Log) -> str:
    if any(proofs):
        return log.decide("decimal", max(".,", key=proofs.count))
    text = "\n".join(texts)
    example = re.search(r"\d+([.,])\d+", text)
    if example is None:
        return log.decide("decimal", ".")
    seen, other = (".", ",") if example[1] == "." else (",", ".")
    if seen == "." and separator != ";" and not re.search(r"(?m)^\d{3}$", text):
        return log.decide("decimal", ".")
    options = {
        f"{example[0]} has three decimals": seen,
        f"{example[0]} is {example[0].replace(seen, '')}": other,
    }
    thousands = (seen == "," and separator == ",") or re.search(r"(?m)^\d{3}$", text)
    question = f"The mark in {example[0]} may set off decimals or thousands."
    return log.ask("decimal", other if thousands else seen, question, options)


def _convert(text: str, mark: str) -> tuple[Floats, list[int]]:
    """Return a column's values, and the rows that are neither numbers nor missing."""
    with_points = text if mark == "." else "?" if "." in text else text.replace(",", ".")
    if _is_plain(with_points):
        with contextlib.suppress(ValueError):
            values = np.array([float(cell or "nan") for cell in with_points.split("\n")])
            if not np.isinf(values).any():
                return values, []
    cells = text.split("\n")
    values, unreadable = np.full(len(cells), np.nan), []
    translation = str.maketrans({mark: ".", "," if mark == "." else ".": None})
    for row, cell in enumerate(cells):
        signed = _with_leading_sign(cell)
        if (
            _NUMBER[mark].fullmatch(signed)
            and abs(value := float(signed.translate(translation))) < np.inf
        ):
            values[row] = value
        elif not _MISSING.fullmatch(cell):
            unreadable.append(row)
    return values, unreadable
