"""The workspace and the panels that pages share. No other library code imports Streamlit."""
