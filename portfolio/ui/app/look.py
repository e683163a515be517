"""The logo, and the few rules of style that Streamlit's theme cannot set."""

import streamlit as st

from portfolio.ui.menu import MENU, Page
from portfolio.ui.widgets.narrow import WRAP_COLUMNS

NAME = "Frontier Desk"
_MARK = (
    '<rect width="32" height="32" rx="7" fill="#2A78B8"/>'
    '<path d="M8 25C7 15 14 9 26 8" fill="none" stroke="#fff" stroke-width="2.6" '
    'stroke-linecap="round"/><circle cx="12.2" cy="13.6" r="3.6" fill="#F2B233"/>'
)
_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} 32" width="{0}" height="32">{1}</svg>'
)
ICON = _SVG.format(32, _MARK)
_LOGO = _SVG.format(
    168,
    f'{_MARK}<text x="40" y="23" textLength="126" font-family="Helvetica,Arial,sans-serif" '
    f'font-size="20" font-weight="700" fill="#2F7FC1">{NAME}</text>',
)
_ALWAYS = """
[data-testid="stMainBlockContainer"] { padding: 3.9rem 2rem 3rem; }
@media (max-width: 640px) { [data-testid="stMainBlockContainer"] { padding-inline: 1rem; } }
[data-testid="stMainBlockContainer"] h1 { padding: 0 0 0.9rem; }
[data-testid="stSidebarHeader"] { height: 3.2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { padding-bottom: 1rem; }
[class*="st-key-block_"] { border-top: 1px solid #8B929C55; padding-top: 0.3rem; }
[data-testid="stSidebar"] [data-testid="stCaptionContainer"] p { line-height: 1.3; }
[class*="st-key-block_"] button[kind="tertiary"], .st-key-advanced_saving button[kind="tertiary"] {
    min-height: 1.7rem; padding-block: 0; color: #2F7FC1;
}
[class*="st-key-block_"] button[kind="tertiary"] p { text-align: left; }
.js-plotly-plot .plotly .modebar-container { height: 100%; pointer-events: none; }
.js-plotly-plot .plotly div.modebar { top: auto; bottom: 0; pointer-events: auto; }
.st-key-next_step { border-top: 1px solid #8B929C55; padding-top: 0.8rem; }
.st-key-next_step a p { color: #2F7FC1; }
[data-testid="stPageLink"] p, [data-testid="stPageLink"] span { white-space: normal; }
.st-key-block_limits .stMarkdownBadge { border: 1px solid; margin-top: 0.25rem; }
.st-key-visit_cookie,
[data-testid="stLayoutWrapper"]:has(
    > .st-key-visit_reconnection, > .st-key-visit_style,
    > .st-key-visit_banner:empty, > .st-key-visit_questions:empty
) { display: none; }
"""
_PRESENTING = """
[class*="st-key-advanced"], div:has(> [class*="st-key-advanced"]:only-child) { display: none; }
[data-testid="stSidebar"] { display: none; }
@media (min-width: 800px) {
    div:has(> .st-key-present_controls) { margin-bottom: -3.5rem; position: relative; z-index: 1; }
}
.st-key-client_figures > div { min-width: 13rem; }
.st-key-client_figures [data-testid="stMetricValue"] { font-size: 2.5rem; font-weight: 600; }
.st-key-client_figures [data-testid="stMetricLabel"] p { font-size: 1.1rem; }
"""


def apply_look(page: Page, is_presenting: bool) -> None:
    st.logo(_LOGO, size="large", icon_image=_LOGO if is_presenting else ICON)
    rules = [_ALWAYS, WRAP_COLUMNS, _PRESENTING if is_presenting else _mark_section(page)]
    rules += [f".st-key-block_{block} {{ opacity: 0.5; }}" for block in page.ignores]
    # The browser loads the code for `st.html` late, so the page would first appear without these.
    st.container(key="visit_style").markdown(f"<style>{''.join(rules)}</style>", True)


def _mark_section(page: Page) -> str:
    """Underline the menu's section that holds the page, which Streamlit leaves unmarked."""
    place = next(n for n, pages in enumerate(MENU.values(), 1) if page in pages)
    return (
        f'.rc-overflow-item:nth-child({place}) [data-testid="stTopNavSection"] '
        "{ box-shadow: inset 0 -3px #2F7FC1; border-radius: 0; font-weight: 600; }"
    )
