"""The user's state as plain data. Nothing here imports Streamlit."""
