"""How an uploaded table's columns were read, and the file that waits for them to be chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import streamlit as st

from portfolio.data.forms.column_map import Columns, ColumnsError
from portfolio.data.forms.matching import CellsError
from portfolio.data.question import Question
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.widgets.column_picker import draw_column_picker
from portfolio.ui.widgets.messages import escape_markdown, hold_error
from portfolio.workspace.dataset import Upload
from portfolio.workspace.state import Workspace


class Read(Protocol):
    """What a table reader says about the columns of its file."""

    @property
    def columns(self) -> Mapping[str, str]: ...
    @property
    def headings(self) -> tuple[str, ...]: ...
    @property
    def questions(self) -> tuple[Question, ...]: ...


def answers_of(upload: Upload) -> dict[str, Any]:
    return upload.answers.get(None, {})


def with_answer(upload: Upload, keyword: str, value: object) -> Upload:
    return replace(upload, answers={None: {**answers_of(upload), keyword: value}})


def column_questions(read: Read) -> list[Question]:
    return [question for question in read.questions if question.keyword == "columns"]


@dataclass(frozen=True)
class TableUpload:
    """The upload of one kind of table. A file that fails is kept while its columns are chosen.

    Attributes:
        kind: What names its keys, and its held error.
        fields: The label of each field.
        read: Reads an upload with its answers, or raises.
        store: Takes an upload and what was read from it, in place of the table in use.
    """

    workspace: Workspace
    kind: str
    fields: Mapping[str, str]
    read: Callable[[Upload], Any]
    store: Callable[[Upload, Any], None]

    @property
    def _waiting_key(self) -> str:
        return f"file_waiting_{self.kind}"

    def load(self, upload: Upload) -> None:
        """Read and store an upload. If it cannot be read, the table in use stays."""
        name = listing(upload.files, most=2)
        try:
            read = self.read(upload)
        except (ColumnsError, CellsError) as error:
            self.workspace.by_page[self._waiting_key] = upload
            remedy = " Choose its columns." if isinstance(error, ColumnsError) else ""
            hold_error(self.kind, f"{name} was not loaded. {error.cause}{remedy}")
        except PortfolioError as error:
            hold_error(self.kind, f"{name} was not loaded. {error}")
        else:
            self.discard_waiting()
            self.store(upload, read)

    def discard_waiting(self) -> None:
        self.workspace.by_page.pop(self._waiting_key, None)

    def draw_waiting(self) -> bool:
        """Draw the picker for a file that could not be read, and say whether there is one."""
        if (upload := self.workspace.by_page.get(self._waiting_key)) is None:
            return False
        key = f"waiting {self.kind} {hash(tuple(upload.files.items()))} {upload.answers}"
        try:
            self.workspace.data.cache.get(key, partial(self.read, upload))
        except (ColumnsError, CellsError) as error:
            with st.container(border=True, gap="xsmall"):
                name = escape_markdown(listing(upload.files, most=2))
                st.markdown(f":material/help: **Which column of {name} holds what?**")
                st.caption(escape_markdown(error.cause))
                self._draw_picker(upload, error)
                st.button(
                    "Discard this file",
                    key=f"remove_file_{self.kind}",
                    on_click=self.discard_waiting,
                )
            return True
        except PortfolioError:
            self.discard_waiting()
        return False

    def draw_columns(self, upload: Upload, read: Read) -> None:
        """Draw the picker for the table in use. It is folded away unless a column was guessed."""
        if not read.headings:
            return
        if not (questions := column_questions(read)):
            title = f"Columns of {escape_markdown(listing(upload.files, most=2))}"
            with st.expander(title, expanded="columns" in answers_of(upload)):
                self._draw_picker(upload, read)
            return
        with st.container(border=True, gap="xsmall"):
            st.markdown(":material/help: **Please check the columns**")
            st.caption(escape_markdown(" ".join(question.text for question in questions)))
            self._draw_picker(upload, read)
            st.button(
                "These are right",
                key=f"run_columns_{self.kind}",
                on_click=self._change,
                args=(upload, read.columns),
            )

    def _draw_picker(self, upload: Upload, found: Read | ColumnsError | CellsError) -> None:
        change = partial(self._change, upload)
        draw_column_picker(self.kind, self.fields, found.headings, found.columns, change)

    def _change(self, upload: Upload, change: Columns) -> None:
        columns = {**answers_of(upload).get("columns", {}), **change}
        self.load(with_answer(upload, "columns", columns))
