"""Streamlit's own sign-in, which an [auth] section in its secrets switches on."""

import streamlit as st


def require_sign_in() -> None:
    """Nothing but the button is drawn for a visitor who has not signed in."""
    if not (st.secrets.load_if_toml_exists() and "auth" in st.secrets):
        return
    if not st.user.get("is_logged_in"):
        st.title("Frontier Desk", anchor=False)
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
