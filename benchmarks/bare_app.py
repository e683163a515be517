"""This app shows what Streamlit and Plotly cost without the product.

It has one slider, and draws the figures of one page, from the folder that FIGURES names.
"""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
position = st.slider("Along the frontier", 0, 100, 40)
if "figures" not in st.session_state:
    file = Path(os.environ["FIGURES"], f"{st.query_params.get('page', 'start')}.json")
    st.session_state["figures"] = [
        go.Figure(figure, skip_invalid=True) for figure in json.loads(file.read_text())
    ]
for number, figure in enumerate(st.session_state["figures"]):
    st.plotly_chart(figure.update_layout(meta=position), key=f"chart_{number}")
