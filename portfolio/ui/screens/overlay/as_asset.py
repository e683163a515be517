"""Adding a timing rule's returns to the data as one more asset, and taking them out again."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from portfolio.data.history import from_origin
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.state import Workspace

_ASSET_NAME = "Timing overlay"
#: The key in `Workspace.by_page` of the data before and after the addition. Files store it.
_BEFORE_AND_AFTER = "before_overlay"


def draw_asset_button(workspace: Workspace, returns: pd.Series) -> None:
    """Offer to add these returns to the assets, or to undo that."""
    before, after = workspace.by_page.get(_BEFORE_AND_AFTER, (None, None))
    if workspace.data is after:
        st.button(
            "Take it out of the assets",
            key="remove_overlay",
            on_click=setattr,
            args=(workspace, "data", before),
        )
    elif _ASSET_NAME not in workspace.assets:
        st.button(
            "Add it to the assets",
            key="run_add_overlay",
            help="Every page then offers a fund that holds cash and runs the rule. Periods with no "
            "forecast are dropped.",
            on_click=_add_asset,
            args=(workspace, returns),
        )


def _add_asset(workspace: Workspace, returns: pd.Series) -> None:
    history = workspace.history
    assert history is not None
    table = pd.concat([history.returns, history.benchmark, history.cash, history.factors], axis=1)
    table = table.loc[returns.index, ~table.columns.duplicated()].assign(**{_ASSET_NAME: returns})
    origin = replace(
        history._source,
        table=table,
        are_prices=False,
        periods_per_year=history.periods_per_year,
        chosen=None,
        frequency=None,
        stated=True,
        by_period=False,
    )
    data = Dataset(f"{workspace.data.name}, with an overlay", from_origin(origin))
    workspace.by_page[_BEFORE_AND_AFTER], workspace.data = (workspace.data, data), data
