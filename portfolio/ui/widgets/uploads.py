"""Taking files from the user, and asking about what a reader had to guess."""

import io
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from portfolio.data.question import Question
from portfolio.ui.widgets.messages import escape_markdown

FILE_TYPES = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "gz", "zip"]


def uploader(name: str, megabytes: int = 50) -> dict[str, Any]:
    """Return an uploader's arguments. Its key changes after each upload, which empties it."""
    key = f"upload_{name}_{st.session_state.get('uploads', 0)}"
    return {"key": key, "max_upload_size": megabytes}


def take_upload(name: str) -> list[UploadedFile]:
    files = st.session_state.get(uploader(name)["key"]) or []
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    return files if isinstance(files, list) else [files]


def named_stream(name: str, content: bytes) -> io.BytesIO:
    stream = io.BytesIO(content)
    stream.name = name
    return stream


def chosen_option(guess: Question) -> str:
    return next(words for words, value in guess.options.items() if value == guess.chosen)


def draw_choice(guess: Question, label: str, key: str, answer: Callable[[object], None]) -> None:
    """Draw a menu for one of a reader's guesses. `answer` gets the value for its keyword."""
    st.session_state[key] = chosen_option(guess)
    st.selectbox(
        escape_markdown(label),
        guess.options,
        key=key,
        on_change=lambda: answer(guess.options[st.session_state[key]]),
    )
