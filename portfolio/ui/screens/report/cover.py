"""A report's title, client, logo and notes."""

import datetime as dt
import io

import streamlit as st
from PIL import Image, ImageOps

from portfolio.data.calendar.shared_dates import format_date
from portfolio.errors import DataError
from portfolio.export.document import Report
from portfolio.ui.widgets import inputs
from portfolio.ui.widgets.messages import hold_error
from portfolio.ui.widgets.uploads import take_upload, uploader
from portfolio.workspace.settings.pages import report as settings
from portfolio.workspace.state import Workspace

_MOST_PIXELS = 25_000_000


def read_logo(content: bytes) -> bytes:
    """Return a small PNG that holds the picture and nothing else of the file."""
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
    """Draw the cover's controls, and return a report that has no sections yet."""

    def load() -> None:
        for file in take_upload("logo"):
            try:
                workspace.by_page["logo"] = read_logo(file.getvalue())
            except DataError as error:
                hold_error("logo", f"{file.name} was not loaded. {error}")

    title = inputs.text(settings.TITLE).strip() or settings.TITLE.default
    client = inputs.text(settings.CLIENT).strip()
    notes = inputs.text(settings.NOTES, height=90).strip()
    logo = workspace.by_page.get("logo")
    with st.popover("Logo", icon=":material/image:", width="stretch"):
        st.file_uploader("A picture", **uploader("logo", 10), on_change=load)
        if logo:
            st.button("Remove the logo", on_click=workspace.by_page.pop, args=("logo",))
    today = dt.date.today()
    date = format_date(today)
    return Report(title, f"Prepared for {client}, {date}" if client else date, notes, logo, {})
