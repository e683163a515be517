"""A table that the user types or uploads. Until then, an example stands in for it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from portfolio.data.forms.catalogue import FORMS
from portfolio.data.forms.form import Form
from portfolio.data.forms.read import InputTable, load_example_table, read_table
from portfolio.errors import DataError
from portfolio.ui.widgets.cells import draw_cells
from portfolio.ui.widgets.file_columns import TableUpload, answers_of, column_questions, with_answer
from portfolio.ui.widgets.inputs import Box
from portfolio.ui.widgets.messages import show_held_error
from portfolio.ui.widgets.tables import download_file
from portfolio.ui.widgets.uploads import (
    FILE_TYPES,
    draw_choice,
    named_stream,
    take_upload,
    uploader,
)
from portfolio.workspace.asset_names import rows_in_data, table_notes
from portfolio.workspace.dataset import Upload
from portfolio.workspace.state import Workspace


class Sheet:
    """The workspace's table of one kind."""

    def __init__(
        self, workspace: Workspace, kind: str, example: Callable[[], Any] | None = None
    ) -> None:
        """`example` gives some of the columns. Without it, the template is the example."""
        self._workspace, self._kind, self.form = workspace, kind, FORMS[kind]
        self._example = example or partial(load_example_table, kind)
        fields = {column.name: column.title for column in self.form.columns}
        self._upload = TableUpload(workspace, kind, fields, self._read, self._store)

    @property
    def _own(self) -> InputTable | None:
        return self._workspace.by_page.get(f"table_{self._kind}")

    @property
    def is_own(self) -> bool:
        return self._own is not None

    @property
    def _cells(self) -> pd.DataFrame:
        """The cells as they were typed, which may be invalid."""
        if self._own is not None:
            return self._own.table
        given = pd.DataFrame(self._example())
        table = given.reindex(columns=[column.name for column in self.form.columns])
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))

    @property
    def is_empty(self) -> bool:
        return self._cells.dropna(how="all").empty

    @property
    def table(self) -> pd.DataFrame:
        return self.form.checked(self._cells)

    @property
    def notes(self) -> list[str]:
        return [] if self._own is None else table_notes(self.form, self._own)

    def put(self, table: pd.DataFrame, omitted_weight: float = 0.0) -> None:
        read = InputTable(table, omitted_weight=omitted_weight)
        self._workspace.by_page[f"table_{self._kind}"] = read

    def by_asset(self, rows: pd.DataFrame | None = None) -> tuple[pd.DataFrame, list[str]]:
        """Return the rows whose asset is in the data, and notes that name the other rows."""
        table = self.table if rows is None else rows
        known, notes = rows_in_data(self.form, table, self._workspace.assets)
        return known, [*self.notes, *notes]

    def popover(self, box: Box, label: str, above: Callable[[], None] = lambda: None) -> None:
        with box.popover(label, icon=":material/edit:", width="stretch"), st.container(width=720):
            above()
            self.draw(most_rows=7)
        self.draw_problem()

    def draw_problem(self) -> None:
        show_held_error(self._kind)

    def draw(self, most_rows: int = 6, inline: bool = False) -> None:
        """`inline` is for the page itself, where the uploader folds away."""
        is_waiting = self._upload.draw_waiting()
        upload = self._workspace.by_page.get(f"file_{self._kind}", Upload({}))
        read = self._own if upload.files and not is_waiting else None
        if read and column_questions(read):
            self._upload.draw_columns(upload, read)
        put = partial(self.put, omitted_weight=self._own.omitted_weight if self._own else 0.0)
        draw_cells(self.form, self._cells, self._kind, put, most_rows)
        row = st.container(horizontal=True, gap="xsmall")
        with row.popover("Upload", icon=":material/upload:") if inline else st.container():
            label = f"Upload the {self.form.name}"
            st.file_uploader(
                label,
                FILE_TYPES,
                **uploader(self._kind),
                on_change=self._take_file,
                label_visibility="collapsed",
            )
        with row:
            download_file("Template", self.form.template.encode, f"{self._kind}_template.csv")
            if self.is_own:
                st.button(
                    "Back to the example", key=f"remove_table_{self._kind}", on_click=self._forget
                )
        if read and not column_questions(read):
            self._upload.draw_columns(upload, read)
        for question in read.questions if read else ():
            if question.keyword == "columns":
                continue
            answer = partial(self._answer, question.keyword)
            draw_choice(
                question, question.text, f"visit_ask_{self._kind}_{question.keyword}", answer
            )
        if inline:
            self.draw_problem()

    def _forget(self) -> None:
        self._upload.discard_waiting()
        for what in "table", "file":
            self._workspace.by_page.pop(f"{what}_{self._kind}", None)

    def _take_file(self) -> None:
        for file in take_upload(self._kind):
            self._upload.load(Upload({file.name: file.getvalue()}))

    def _answer(self, keyword: str, value: object) -> None:
        upload = self._workspace.by_page[f"file_{self._kind}"]
        self._upload.load(with_answer(upload, keyword, value))

    def _read(self, upload: Upload) -> InputTable:
        ((name, content),) = upload.files.items()
        return read_table(named_stream(name, content), self._kind, **answers_of(upload))

    def _store(self, upload: Upload, read: InputTable) -> None:
        """A question that was answered stays on screen, so that the answer can be changed."""
        answers, old = answers_of(upload), self._workspace.by_page.get(f"file_{self._kind}")
        if self._own and old is not None and old.files == upload.files:
            answered = [
                replace(question, chosen=answers[question.keyword])
                for question in self._own.questions
                if question.keyword in answers.keys() - {"columns"}
            ]
            read = replace(read, questions=(*answered, *read.questions))
        self._workspace.by_page |= {f"table_{self._kind}": read, f"file_{self._kind}": upload}


def fault(form: Form, table: pd.DataFrame, row: Hashable, cause: object) -> DataError:
    return DataError(f"{form.place(table, row)} of the {form.name}: {cause}")
