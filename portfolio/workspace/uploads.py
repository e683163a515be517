"""Reads uploaded files as a history, with the user's answers and any updates since."""

from dataclasses import replace
from typing import Any, NamedTuple

from portfolio.data.history import History
from portfolio.data.newer.files import lay_over
from portfolio.data.newer.splice import Findings
from portfolio.data.reading.files.sources import File, unpacked
from portfolio.data.reading.log import checked_keywords
from portfolio.data.reading.read import joined_history, read_files
from portfolio.errors import DataError
from portfolio.workspace.dataset import Upload


class _Read(NamedTuple):
    history: History
    #: What `lay_over` found and returned for the last update.
    findings: Findings
    continued: dict[str, tuple[str, dict[str, Any]]]


def read_upload(upload: Upload) -> History:
    return _read(upload).history


def files_of(contents: dict[str, bytes]) -> list[File]:
    return unpacked(File(name, content) for name, content in contents.items())


def with_update(upload: Upload, files: dict[str, bytes]) -> tuple[Upload, History, Findings]:
    """Add newer files to an upload. One that holds all of an older file takes that one's place."""
    upload = replace(upload, updates=(*upload.updates, files))
    history, findings, continued = _read(upload)
    try:
        shorter = _replaced(upload, continued)
        alone = read_upload(shorter)
    except DataError:
        return upload, history, findings
    ours, theirs = history._source, alone._source
    if ours.table.columns.equals(theirs.table.columns) and ours.table.equals(theirs.table):
        return shorter, alone, findings
    return upload, history, findings


def _replaced(upload: Upload, continued: dict[str, tuple[str, dict[str, Any]]]) -> Upload:
    """Return the upload with the newest files in place of those that they continue."""
    newer = {file.name: file.content for file in files_of(upload.updates[-1])}
    older = files_of(upload.files)
    files, asked = {}, {each for each in upload.asked if each[0] is None}
    answers: dict[str | None, dict[str, Any]] = {None: dict(upload.answers.get(None, {}))}
    for file in older:
        name, keywords = continued.get(file.name, (file.name, upload.answers.get(file.name, {})))
        files[name] = newer[name] if file.name in continued else file.content
        answers[name if len(older) > 1 else None] = {k: v for k, v in keywords.items() if v != ()}
        asked |= {(name, keyword) for about, keyword in upload.asked if about == file.name}
    return Upload(files, answers, frozenset(asked))


def _read(upload: Upload) -> _Read:
    shared = checked_keywords(upload.answers.get(None, {}))
    per_file = {file: answers for file, answers in upload.answers.items() if file is not None}
    readings, logs = read_files(files_of(upload.files), shared, per_file)
    findings, continued = Findings(), {}
    for files in upload.updates:
        continued = lay_over(readings, logs, files_of(files), findings := Findings())
    return _Read(joined_history(readings, logs, shared), findings, continued)
