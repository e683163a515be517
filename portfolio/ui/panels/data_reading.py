"""Reading uploaded files, and letting the user change each of the reader's guesses."""

from dataclasses import replace

import streamlit as st

from portfolio.data.history import History
from portfolio.data.question import Question
from portfolio.errors import PortfolioError
from portfolio.text import listing
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import escape_markdown, hold_error
from portfolio.ui.widgets.uploads import chosen_option, draw_choice
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.settings.pages.data import GUESSES_FILE
from portfolio.workspace.state import Workspace
from portfolio.workspace.uploads import read_upload

_MOST_QUESTIONS = 10


def load(
    workspace: Workspace, upload: Upload, joins: bool = False, history: History | None = None
) -> None:
    """Read the files as the workspace's data. If they cannot be read, the old data stays.

    Fetched assets and a conversion are kept if the files are read again, or if more are joined.
    `history` is what the files hold, if they were already read.
    """
    name, old = listing(upload.files, most=2), workspace.data
    again = old.upload is not None and old.upload.files is upload.files
    try:
        history = history or read_upload(upload)
    except PortfolioError as error:
        outcome = "The file cannot be read that way" if again else f"{name} was not loaded"
        hold_error("data", f"{outcome}. {error}")
        return
    upload = replace(upload, asked=upload.asked | {(q.file, q.keyword) for q in history.questions})
    workspace.data = Dataset(name, history, upload=upload)
    if again or joins:
        _derive_again(workspace, old)
    if again and isinstance(before := old.loaded or old.whole, History):
        if before.columns.equals(history.columns):
            workspace.data = replace(
                workspace.data, roles=old.roles, only=old.only, without=old.without
            )
        if (
            before.returns.index.equals(history.returns.index)
            and before.periods_per_year == history.periods_per_year
        ):
            workspace.data = replace(
                workspace.data, start=old.start, end=old.end, frequency=old.frequency
            )


def _derive_again(workspace: Workspace, old: Dataset) -> None:
    for field, loss in ("fetched", "The assets from Yahoo"), ("conversion", "The exchange rates"):
        if value := getattr(old, field):
            try:
                workspace.data = workspace.data.derived(**{field: value})
            except PortfolioError as error:
                hold_error("data", f"{loss} no longer fit the data, and were left out. {error}")


def _draw_guess(workspace: Workspace, upload: Upload, guess: Question, label: str) -> None:
    def answer(value: object) -> None:
        # Answers about one sheet or table say nothing about another.
        earlier = upload.answers.get(guess.file, {})
        if guess.keyword in ("sheet", "table"):
            earlier = {
                name: value for name, value in earlier.items() if name in ("sheet", "encoding")
            }
        answers = {**earlier, guess.keyword: value}
        load(workspace, replace(upload, answers={**upload.answers, guess.file: answers}))

    draw_choice(guess, label, f"read_{guess.keyword}{guess.file or ''}", answer)


def _guesses(data: Dataset) -> tuple[list[Question], list[Question]]:
    """Return the reader's guesses that are asked about in view, and those that are folded away."""
    if data.upload is None or not isinstance(data.whole, History):
        return [], []
    guesses = data.whole.guesses
    asked = [guess for guess in guesses if (guess.file, guess.keyword) in data.upload.asked]
    return asked[:_MOST_QUESTIONS], [
        guess for guess in guesses if guess not in asked[:_MOST_QUESTIONS]
    ]


def draw_questions(workspace: Workspace) -> None:
    if (asked := _guesses(workspace.data)[0]) and (upload := workspace.data.upload):
        with st.container(border=True):
            st.markdown(":material/help: **Please check**")
            for guess in asked:
                _draw_guess(
                    workspace,
                    upload,
                    guess,
                    f"{guess.file}: {guess.text}" if guess.file else guess.text,
                )


def draw_guesses(workspace: Workspace) -> None:
    if not ((guesses := _guesses(workspace.data)[1]) and (upload := workspace.data.upload)):
        return
    files = [*dict.fromkeys(guess.file for guess in guesses)]
    words = [chosen_option(g) for g in guesses if g.keyword in ("kind", "percent")]
    title = (
        "How the files were read"
        if files[0]
        else f"Read as: {', '.join(words).lower()}. Change how"
    )
    with st.expander(escape_markdown(title), key="guesses"):
        file = inputs.select(GUESSES_FILE, options=files) if files[0] else None
        columns = st.columns(3)
        for number, guess in enumerate(guess for guess in guesses if guess.file == file):
            with columns[number % 3]:
                _draw_guess(workspace, upload, guess, guess.text)
