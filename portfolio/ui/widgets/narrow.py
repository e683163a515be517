"""Wrapping the columns of any page when there is too little room for them.

Streamlit stacks columns only in a window under 640 pixels wide, and takes no account of the
sidebar. On a tablet, that leaves menus empty and clips the names on charts.
"""

#: A row that is narrower than this many pixels wraps.
_NARROW = 900
#: The least width of a column in a narrow row, in pixels, by what it holds. The last match wins.
_LEAST_WIDTHS = {
    ".stElementContainer, .stPopover": 140,
    ".stSelectbox, .stMultiSelect, .stSlider, .stCheckbox": 200,
    ".stPlotlyChart, .stDataFrame, .stColumn, .stHorizontalBlock .stSelectbox": 310,
    ".stButtonGroup": 310,
}


def _rule(contents: str, width: int) -> str:
    # 100% is the row's width, so the middle term is hugely negative in a wide row.
    least = f"clamp(0px, ({_NARROW}px - 100%) * 999, min(100%, {width}px))"
    return f".stMain .stColumn:not(.stColumn *):where(:has({contents})) {{ min-width: {least}; }}"


_RULES = "\n".join(_rule(*entry) for entry in _LEAST_WIDTHS.items())
#: The shell puts this CSS on every page.
WRAP_COLUMNS = f"@media (min-width: 641px) {{\n{_RULES}\n}}"
