"""Recognition of a cell that holds only a year, a quarter, a month or a day."""

import re
import unicodedata

from portfolio.data.reading.dates import full_year, named_month

#: Polish and Turkish names count only in full or as three letters, since they begin like words.
_MORE_MONTHS = (
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad "
    "grudzien",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
)
_EXACT_MONTHS = {
    spelling: number
    for names in _MORE_MONTHS
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
}
_QUARTER_WORD = r"(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kw)"
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def plain(cell: str) -> str:
    """Return a short cell in lower case, without accents, quotes or a closing point."""
    text = unicodedata.normalize("NFKD", cell[:40].replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    letters = "".join(c for c in text if not unicodedata.combining(c))
    return re.sub(r"(?<=\d)[.,]0+$", "", letters.lower().strip().strip("'=\".* "))


def year(cell: str, two_digits: bool = False) -> int | None:
    match = re.fullmatch(r"(\d{4}|\d\d)(?:年| ?\(?ytd\)?)?", plain(cell))
    try:
        return full_year(match[1]) if match and (two_digits or len(match[1]) == 4) else None
    except ValueError:
        return None


def month_name(cell: str) -> int | None:
    if match := re.fullmatch(r"m(\d\d?)|(\d\d?)月", text := plain(cell)):
        return _within(match[1] or match[2], 12)
    word = re.fullmatch(r"([a-z]{3,10})(?: ?\(?%\)?)?", text)
    return _EXACT_MONTHS.get(word[1]) or named_month(word[1]) if word else None


def month(cell: str) -> int | None:
    return _within(plain(cell), 12) or month_name(cell)


def quarter_name(cell: str) -> int | None:
    pattern = rf"{_QUARTER_WORD}\W*0?([1-4])|([1-4])(?:st|nd|rd|th)?\W*{_QUARTER_WORD}"
    match = re.fullmatch(pattern, plain(cell))
    return int(match[1] or match[2]) if match else None


def quarter(cell: str) -> int | None:
    return _within(plain(cell), 4) or quarter_name(cell) or _ROMAN.get(plain(cell))


def day(cell: str) -> int | None:
    return _within(plain(cell).removesuffix("日"), 31)


def _within(digits: str, most: int) -> int | None:
    return int(digits) if digits.isdecimal() and 1 <= int(digits) <= most else None
