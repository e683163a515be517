"""The container of a workspace file: a ZIP of one JSON document and the parts that it names."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

from portfolio.errors import DataError
from portfolio.workspace.file.migrations import VERSION, migrate
from portfolio.workspace.file.plain_data import Part, Reader, Writer, part_bytes

FORMAT = "frontier-desk-workspace"
#: This leaves room for two histories of the largest size, each with the file that it came from.
MOST_MEGABYTES = 500
_DOCUMENT = "workspace.json"
_Content = TypeVar("_Content")


class RefusedFileError(DataError):
    """A file is a saved workspace, but cannot be opened, for a reason that the message gives."""


def write_archive(content: dict[str, Any], classes: Iterable[type]) -> bytes:
    writer = Writer(classes)
    return pack(write_document(content, writer), writer.parts)


def write_document(content: dict[str, Any], writer: Writer) -> dict[str, Any]:
    entries = {name: writer.write(value) for name, value in content.items()}
    return {"format": FORMAT, "version": VERSION, **entries}


def pack(document: dict[str, Any], parts: Mapping[str, Part], *, quick: bool = False) -> bytes:
    """Return the file's bytes. A `quick` file is neither compressed nor indented."""
    stream, method = io.BytesIO(), zipfile.ZIP_STORED if quick else zipfile.ZIP_DEFLATED
    text = json.dumps(document, indent=None if quick else 1, allow_nan=False)
    with zipfile.ZipFile(stream, "w", method, compresslevel=1) as archive:
        archive.writestr(_DOCUMENT, text)
        for name, part in parts.items():
            archive.writestr(f"parts/{name}", part_bytes(part))
    return stream.getvalue()


def read_archive(
    content: bytes,
    classes: Iterable[type],
    check: Callable[[type, dict[str, Any]], None],
    build: Callable[..., _Content],
) -> _Content:
    """Read a file of any released version, or raise DataError.

    Args:
        content: The file's bytes.
        classes: The only classes that may be built.
        check: Gets each record's class and fields before the record is built.
        build: Gets the document's entries as keywords, and makes the result from them.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            document = _document(archive)
            reader = Reader(classes, cache(lambda name: _unpacked(archive, f"parts/{name}")), check)
            return build(**{name: reader.read(value) for name, value in document.items()})
    except RefusedFileError:
        raise
    except DataError as error:
        raise RefusedFileError(
            f"It is damaged, as one of its values is invalid: {error} Try another copy."
        ) from error
    except Exception as error:  # Damage can surface from zlib, json, numpy or any constructor.
        raise DataError(
            "It is damaged, or it is not a saved workspace. Try another copy. A price file goes on "
            "the Data page."
        ) from error


def _document(archive: zipfile.ZipFile) -> dict[str, Any]:
    """Return the archive's document, brought up to the current version."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_MEGABYTES * 2**20:
        raise RefusedFileError(
            f"It unpacks to more than {MOST_MEGABYTES} MB. Save it with less data."
        )
    document: dict[str, Any] = json.loads(_unpacked(archive, _DOCUMENT))
    if document.pop("format") != FORMAT or (version := document.pop("version")) < 1:
        raise ValueError(FORMAT)
    if version > VERSION:
        raise RefusedFileError(
            f"It was saved by a newer Frontier Desk, as version {version} of the format, "
            f"and this one reads up to version {VERSION}. Upgrade to open it."
        )
    migrate(document, version)
    return document


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return a member's bytes, but never more than the size that the archive declares."""
    with archive.open(entry := archive.getinfo(name)) as member:
        return member.read(entry.file_size + 1)
