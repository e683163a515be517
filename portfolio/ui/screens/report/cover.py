"""A report's title, client, logo and notes."""

import datetime as dt
import io

import streamlit as st
from PIL import Image, ImageOps

from portfolio.errors import DataError
from portfolio.export.document import Report
from portfolio.ui.screens.data.reading import report
from portfolio.ui.widgets.parts import KEEP
from portfolio.ui.widgets.uploads import take_upload, uploader
from portfolio.workspace.state import Workspace

_MOST_PIXELS = 25_000_000


def read_logo(content: bytes) -> bytes:
    """A small PNG that holds the picture and nothing else of the file."""
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "WEBP", "GIF")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise ValueError(image.size)
            picture = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise DataError(
            "A logo must be a PNG, JPEG, WebP or GIF picture of at most 25 megapixels. Export it "
            "as one."
        ) from None
    picture.thumbnail((600, 240))
    picture.info.clear()
    picture.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def draw_cover(workspace: Workspace) -> Report:
    """A report with no sections yet."""

    def load() -> None:
        for file in take_upload("logo"):
            try:
                workspace.by_page["logo"] = read_logo(file.getvalue())
            except DataError as error:
                report(f"{file.name} was not loaded. {error}")

    usual = "Portfolio report"
    title = st.text_input("Title", usual, max_chars=120, key="report_title", **KEEP)
    client = st.text_input("Client", max_chars=120, key="report_client", **KEEP).strip()
    notes = st.text_area("Notes", height=90, max_chars=20_000, key="report_notes", **KEEP)
    logo = workspace.by_page.get("logo")
    with st.popover("Logo", icon=":material/image:", width="stretch"):
        st.file_uploader("A picture", **uploader("logo", 10), on_change=load)
        if logo:
            st.button("Remove the logo", on_click=workspace.by_page.pop, args=("logo",))
    today = dt.date.today()
    byline = f"{f'Prepared for {client}, ' * bool(client)}{today.day} {today:%B %Y}"
    return Report(title.strip() or usual, byline, notes.strip(), logo, {})
