"""A slider and ready-made charts, with none of the product: what Streamlit and Plotly cost alone.

The environment names a JSON file of the figures.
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
