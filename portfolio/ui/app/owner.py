"""Whose work it is: the signed-in user's, or else that of a key which the browser keeps."""

import json
import re
import secrets
from typing import NamedTuple

import streamlit as st

COOKIE = "frontier_desk_key"
_KEY_FORM = "[A-Za-z0-9_-]{43}"
_KEY, _IS_KEPT, _COMPONENT = "visit_key", "visit_key_is_kept", "visit_cookie"
#: The server sees cookies only when a tab connects, and cannot set one. So it proposes a key, and
#: this script reports back if the browser keeps another, or none. Local storage holds a spare,
#: since Safari ends a cookie that a script has set after a week.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  const { name, form, base, key, isKept } = data;
  const attempt = (action) => { try { return action(); } catch { return undefined; } };
  const read = () => attempt(() => document.cookie.match(`(?:^|; )${name}=(${form})(?:;|$)`)[1]);
  const spare = () => attempt(() => localStorage.getItem(name).match(`^${form}$`)[0]);
  const write = (value) => attempt(() => {
    const path = location.pathname.startsWith(base) ? base : "/";
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${name}=${value}; Path=${path}; Max-Age=34560000; SameSite=Lax${secure}`;
  });
  const check = () => {
    if (!read()) write(spare() ?? key);
    const kept = read();
    if (kept && kept !== spare()) attempt(() => localStorage.setItem(name, kept));
    if (kept !== (isKept ? key : undefined)) setTriggerValue("report", { key: kept ?? "" });
  };
  if (read()) write(read());  // This renews its expiry.
  check();
  // Two first tabs can write at once, and cookies can be cleared or allowed while a tab is open.
  const timer = setInterval(check, 2000);
  return () => clearInterval(timer);
}
"""


class Owner(NamedTuple):
    id: str
    #: How the command line names a signed-in user.
    label: str | None = None


def current_owner() -> Owner | None:
    """Return the visitor, or None if they have not signed in and their browser keeps no key."""
    if user := _signed_in_user():
        return user
    if _KEY not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        st.session_state[_KEY] = sent if _is_key(sent) else secrets.token_urlsafe(32)
    is_kept = st.session_state.get(_IS_KEPT, True)
    return Owner(f"browser {st.session_state[_KEY]}") if is_kept else None


def keep_key_in_browser() -> None:
    if _signed_in_user():
        return
    data = {
        "name": COOKIE,
        "form": _KEY_FORM,
        "base": "/" + st.get_option("server.baseUrlPath").strip("/"),
        "key": st.session_state[_KEY],
        "isKept": st.session_state.get(_IS_KEPT, True),
    }
    mount = st.components.v2.component("browser_key", js=_SCRIPT)
    mount(key=_COMPONENT, data=data, on_report_change=_take_report)


def _take_report() -> None:
    if not isinstance(report := st.session_state[_COMPONENT].get("report"), dict):
        return
    if is_kept := _is_key(report.get("key")):
        st.session_state[_KEY] = report["key"]
    st.session_state[_IS_KEPT] = is_kept


def _signed_in_user() -> Owner | None:
    """An address can pass to another person, so the issuer and the subject identify a user."""
    if not (st.user.get("is_logged_in") and (subject := st.user.get("sub"))):
        return None
    label = st.user.get("email") or st.user.get("name") or subject
    return Owner(f"user {json.dumps([st.user.get('iss'), subject])}", str(label))


def _is_key(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(_KEY_FORM, value) is not None
