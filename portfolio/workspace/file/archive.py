"""The workspace file: a ZIP of one JSON document and the parts that it names."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from portfolio.errors import DataError
from portfolio.workspace.file.plain_data import Reader, Writer

FORMAT, VERSION = "frontier-desk-workspace", 3
#: Room for two histories of the largest size, each with the file that it came from.
MOST_MEGABYTES = 500
_DOCUMENT = "workspace.json"
_Content = TypeVar("_Content")


def write_archive(content: dict[str, Any], classes: Iterable[type]) -> bytes:
    writer, stream = Writer(classes), io.BytesIO()
    document = {"format": FORMAT, "version": VERSION}
    document |= {name: writer.write(value) for name, value in content.items()}
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_DOCUMENT, json.dumps(document, indent=1, allow_nan=False))
        for name, part in writer.parts.items():
            archive.writestr(f"parts/{name}", part)
    return stream.getvalue()


def read_archive(
    content: bytes, classes: Iterable[type], build: Callable[..., _Content]
) -> _Content:
    """`build` gets the document's entries as keywords, and raises if they make no sense."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_MEGABYTES * 2**20:
                raise _RefusedError(
                    f"It unpacks to more than {MOST_MEGABYTES} MB. Save it with less data."
                )
            document = json.loads(_unpacked(archive, _DOCUMENT))
            if document.pop("format") != FORMAT or (version := document.pop("version")) < 1:
                raise ValueError(FORMAT)
            if version > VERSION:
                raise _RefusedError(
                    f"It was saved by a newer Frontier Desk, as version {version} of the format, "
                    f"and this one reads up to version {VERSION}. Upgrade to open it."
                )
            reader = Reader(classes, cache(lambda name: _unpacked(archive, f"parts/{name}")))
            return build(**{name: reader.read(value) for name, value in document.items()})
    except _RefusedError:
        raise
    except Exception as error:  # Damage can surface from zlib, json, numpy or any constructor.
        raise DataError(
            "It is damaged, or it is not a saved workspace. Try another copy. A price file goes on "
            "the Data page."
        ) from error


class _RefusedError(DataError):
    """A sound file that this version cannot take."""


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """Never more than the size that the archive declares."""
    with archive.open(entry := archive.getinfo(name)) as member:
        return member.read(entry.file_size + 1)
