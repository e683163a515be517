"""This app shows what Streamlit and Plotly cost without the product.

It has one slider, and draws the figures in the JSON file that the variable FIGURES names.
"""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
position = st.slider("Along the frontier", 0, 100, 40)
if "figures" not in st.session_state:
    st.session_state["figures"] = [
        go.Figure(figure, skip_invalid=True)
        for figure in json.loads(Path(os.environ["FIGURES"]).read_text())
    ]
for number, figure in enumerate(st.session_state["figures"]):
    st.plotly_chart(figure.update_layout(meta=position), key=f"chart_{number}")
