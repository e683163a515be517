"""Measure how fast files are read, and how cheaply oversized ones are refused."""

import gzip
import io
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import portfolio as pf
from benchmarks.measuring import peak_megabytes

_MEGABYTE = 1024**2


def _measure(reader: str, path: str) -> None:
    """Read one file in this process, and print the time and the memory that it takes."""
    pf.read_history(io.StringIO("Date,A\n2024-01-15,10\n2024-01-16,11\n2024-01-17,12"))
    before, start, outcome = peak_megabytes(), time.perf_counter(), "read"
    try:
        pf.read_history(path) if reader == "product" else pd.read_csv(path)
    except pf.DataError as error:
        outcome = str(error).split(". ")[0]
    seconds, peak = time.perf_counter() - start, peak_megabytes()
    print(
        json.dumps({"seconds": seconds, "peak": peak, "added": peak - before, "outcome": outcome})
    )


def _run(reader: str, path: Path, repeats: int = 1) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(path)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["seconds"])[repeats // 2]


def _prices(rows: int) -> pd.DataFrame:
    log_returns = np.random.default_rng(0).normal(3e-4, 0.015, (rows, 500))
    days = pd.bdate_range("2000-01-03", periods=rows, name="Date")
    return pd.DataFrame(100 * np.exp(log_returns.cumsum(axis=0)), days).add_prefix("S").round(4)


def _wide(rows: int, assets: int) -> bytes:
    days = pd.date_range("1750-01-01", periods=min(rows, 150_000), unit="s").strftime("%Y-%m-%d")
    header, cells = ",".join(["Date", *(f"A{n}" for n in range(assets))]), ",17" * assets
    return "\n".join([header, *(days[row % len(days)] + cells for row in range(rows))]).encode()


def _zipped(name: str, parts: Iterable[bytes], others: dict[str, bytes] | None = None) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for other, data in (others or {}).items():
            archive.writestr(other, data)
        with archive.open(name, "w", force_zip64=True) as member:
            member.writelines(parts)
    return content.getvalue()


def _workbook(rows: Iterable[bytes], size: str) -> bytes:
    """Return an XLSX file with one sheet of these rows."""
    import xlsxwriter

    empty, sheet = io.BytesIO(), "xl/worksheets/sheet1.xml"
    xlsxwriter.Workbook(empty).close()
    with zipfile.ZipFile(empty) as book:
        others = {name: book.read(name) for name in book.namelist() if name != sheet}
    head = f'<worksheet><dimension ref="A1:{size}"/><sheetData>'.encode()
    return _zipped(sheet, [head, *rows, b"</sheetData></worksheet>"], others)


def _rows(count: int, assets: int) -> Iterator[bytes]:
    figures = "<c><v>17.5</v></c>" * assets
    for row in range(1, count + 1):
        yield f'<row r="{row}"><c><v>{20_000 + row % 50_000}</v></c>{figures}</row>'.encode()


def _long(assets: int, days: int) -> bytes:
    dates = pd.bdate_range("2020-01-01", periods=days).strftime("%Y-%m-%d").tolist()
    return "\n".join(
        ["date,ticker,close", *(f"{d},T{n},17" for n in range(assets) for d in dates)]
    ).encode()


_FAR_CELLS = [
    b'<row r="1"><c r="A1"><v>1</v></c></row><row r="90000"><c r="ALL90000"><v>1</v></c></row>'
]
OVERSIZED: dict[str, Callable[[], bytes]] = {
    "A file of 51 MB": lambda: b"1,2\n" * (51 * _MEGABYTE // 4),
    "2,001 assets of 4,990 rows": lambda: _wide(4990, 2001),
    "100,001 rows of 90 assets": lambda: _wide(100_001, 90),
    "1.4 million rows": lambda: _wide(1_400_000, 2),
    "10.1 million cells": lambda: _wide(10_100, 1000),
    "A long table of 2,001 assets": lambda: _long(2001, 700),
    "A .gz of 80 million cells": lambda: gzip.compress(_wide(40_000, 2000), 1),
    "A .gz of 2 GB": lambda: gzip.compress(bytes(16 * _MEGABYTE)) * 128,
    "A .zip of 1 GB": lambda: _zipped("a.csv", [b"1,2\n" * (_MEGABYTE // 4)] * 1024),
    "An .xlsx of 300 MB unpacked": lambda: _workbook([b" " * _MEGABYTE] * 300, "A1"),
    "An .xlsx of 200,000 rows of 50 assets": lambda: _workbook(_rows(200_000, 50), "AY200000"),
    "An .xlsx of 2,001 assets": lambda: _workbook(_rows(2500, 2001), "BXZ2500"),
    "An .xlsx of two cells far apart": lambda: _workbook(_FAR_CELLS, "A1"),
}


def _speed(folder: Path) -> bool:
    for rows in 500, 5000:
        _prices(rows).to_csv(folder / f"{rows}.csv")
    tenth, whole = (_run("product", folder / f"{rows}.csv", 5) for rows in (500, 5000))
    pandas_run = _run("pandas", folder / "5000.csv", 5)
    ratios = {
        "Time against pandas.read_csv": (whole["seconds"], pandas_run["seconds"], "s", 10),
        "Time against a tenth of the rows": (whole["seconds"], tenth["seconds"], "s", 15),
        "Added memory against a tenth of the rows": (whole["added"], tenth["added"], "MB", 15),
    }
    print("| A CSV of 500 x 5,000 | This file | The other | Ratio | Mark |\n|---|---|---|---|---|")
    for name, (ours, other, unit, allowed) in ratios.items():
        flag = "" if ours <= allowed * other else " MISSED"
        print(
            f"| {name} | {ours:.3g} {unit} | {other:.3g} {unit} | "
            f"{ours / other:.1f}{flag} | {allowed} |"
        )
    return whole["outcome"] == "read" and all(
        a <= allowed * b for a, b, _, allowed in ratios.values()
    )


def _refusals(folder: Path) -> bool:
    print("\n| Oversized input | Seconds | Peak MB | Message |\n|---|---|---|---|")
    all_passed = True
    for name, build in OVERSIZED.items():
        (folder / "input").write_bytes(build())
        run = _run("product", folder / "input")
        passed = "limit" in run["outcome"] and run["seconds"] < 5 and run["peak"] < 1024
        all_passed &= passed
        flag = "" if passed else " MISSED"
        print(
            f"| {name} | {run['seconds']:.1f}{flag} | {run['peak']:.0f} | {run['outcome']} |",
            flush=True,
        )
    return all_passed


if __name__ == "__main__":
    if sys.argv[1:]:
        _measure(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(not all([_speed(Path(scratch)), _refusals(Path(scratch))]))
