"""Loading paths and file objects as named files, unpacked within the limits on size."""

import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import IO, TypeAlias

from portfolio.data.checks import sizes
from portfolio.errors import DataError

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_ENDINGS = re.compile(r"(\.(csv|tsv|txt|xls[xmb]?|ods|gz|zip))+$", re.IGNORECASE)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
#: Other compression methods unpack all at once, so their size cannot be limited.
PLAIN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
DAMAGED_FILE_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    ValueError,
    RuntimeError,
)


@dataclass(frozen=True)
class File:
    """A text file or a workbook."""

    name: str
    content: bytes = field(repr=False)
    is_workbook: bool = False

    @property
    def stem(self) -> str:
        """The name to give the asset if the file itself names none."""
        bare = _ENDINGS.sub("", self.name)
        tidy = re.sub(r"^Download Data - \w+_|^Quote-Equity-|-EQ-.*| Historical Data$", "", bare)
        return tidy or bare or "Asset"


def load_files(sources: Source | Iterable[Source]) -> list[File]:
    """Load every file in the sources, unpack any archives, and give each file a unique name."""
    return unpacked(packed_files(sources))


def packed_files(sources: Source | Iterable[Source]) -> Iterator[File]:
    """Load each source as it is."""
    single = isinstance(sources, str | bytes | os.PathLike) or hasattr(sources, "read")
    return map(_read, [sources] if single or not isinstance(sources, Iterable) else sources)


def unpacked(packed: Iterable[File]) -> list[File]:
    """Unpack any archives, and give each file a unique name."""
    unpacker = _Unpacker()
    files: dict[str, File] = {}
    for source in packed:
        for file in unpacker.open(source, depth=0):
            name, number = file.name, 1
            while name in files:
                number += 1
                name = f"{file.stem} ({number})"
            files[name] = replace(file, name=name)
            sizes.check_size(1, len(files))
    if not files:
        raise DataError("There is no table to read. Give a CSV, TSV, TXT, XLSX, XLS or ODS file.")
    return [*files.values()]


def _read(source: object) -> File:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    content = None
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                content = file.read(sizes.MAX_BYTES + 1)
        elif isinstance(source, io.IOBase) or hasattr(source, "read"):
            stream: IO[bytes] = source  # type: ignore[assignment]
            if stream.seekable():
                stream.seek(0)
            content = stream.read(sizes.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise DataError(
            f"The file cannot be opened: {error}. Check its name and folder."
        ) from error
    if content is None:
        raise DataError(
            "Give a path or an open file. Wrap bytes in io.BytesIO, and text in io.StringIO."
        )
    if len(content) > sizes.MAX_BYTES:
        raise sizes.limit_error(sizes.MAX_BYTES // sizes.MEGABYTE, "MB for a file")
    base = os.path.basename(name) if isinstance(name, str | os.PathLike) else ""
    return File(
        base or "Asset", content.encode(errors="replace") if isinstance(content, str) else content
    )


class _Unpacker:
    """Opens archives. One call's files share one allowance, so small zip bombs add up."""

    def __init__(self) -> None:
        self._bytes_left = sizes.MAX_UNPACKED_BYTES

    def open(self, file: File, depth: int) -> Iterator[File]:
        packed = file.content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06"))
        if not packed:
            self._spend(0 if depth else len(file.content))
            yield replace(file, is_workbook=file.content.startswith(b"\xd0\xcf\x11\xe0"))
        elif depth > 2:
            raise DataError(f"{file.name} is an archive within archives. Unpack it first.")
        else:
            try:
                yield from self._open_packed(file, depth)
            except DataError:
                raise
            except DAMAGED_FILE_ERRORS as error:
                raise DataError(
                    f"{file.name} is damaged, cut short or locked with a password. Save it again."
                ) from error

    def _open_packed(self, file: File, depth: int) -> Iterator[File]:
        stream = io.BytesIO(file.content)
        if file.content.startswith(b"\x1f\x8b"):
            content = self._drain(gzip.GzipFile(fileobj=stream))
            yield from self.open(File(file.name.removesuffix(".gz"), content), depth + 1)
            return
        archive = zipfile.ZipFile(stream)
        if _WORKBOOK_PARTS & {*archive.namelist()}:
            self._spend(sum(member.file_size for member in archive.infolist()))
            yield replace(file, is_workbook=True)
            return
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/")).name
            if _ENDINGS.search(name) and not name.lower().startswith(
                (".", "~$", "readme", "licen")
            ):
                if member.compress_type not in PLAIN_METHODS:
                    raise DataError(
                        f"{file.name} is packed in an unusual way. Make a plain zip of it."
                    )
                yield from self.open(File(name, self._drain(archive.open(member))), depth + 1)

    def _drain(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(4 * sizes.MEGABYTE):
            self._spend(content.write(chunk))
        return content.getvalue()

    def _spend(self, count: int) -> None:
        self._bytes_left -= count
        if self._bytes_left < 0:
            raise sizes.limit_error(sizes.MAX_UNPACKED_BYTES // sizes.MEGABYTE, "MB unpacked")
