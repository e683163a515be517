"""Controls for declared settings. Each takes its key, label, range and default from the setting.

Every function returns the value in the library's units, so a percentage comes back as a fraction.
`box` is the column or container to draw in. Further keywords go to Streamlit, and `label=`,
`default=`, `help=` and `placeholder=` replace the declared ones where they depend on the data.
"""

import datetime as dt
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias, TypeVar, overload

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from portfolio.text import in_currency
from portfolio.ui import session
from portfolio.workspace.settings.kinds import (
    Choice,
    Choices,
    Date,
    Flag,
    Integer,
    Number,
    Numeric,
    Percent,
    Setting,
    Text,
)

_Value = TypeVar("_Value")
#: A column or a container to draw in.
Box: TypeAlias = DeltaGenerator


def value_of(setting: Setting[_Value]) -> _Value:
    """Return a setting's value, whether or not its control is on screen."""
    return setting.read(session.values())


def assign(setting: Setting[Any], value: object) -> None:
    """Set a control, before it is drawn or in a callback. A percentage is given in percent."""
    st.session_state[setting.id] = value


def bound(setting: Setting[Any], value: object, store: Callable[[Any], object]) -> dict[str, Any]:
    """Return the keywords for a control that shows `value` and hands each change to `store`.

    This is for what the workspace holds itself. `store` runs before the sidebar is drawn.
    """
    assign(setting, value)
    return {"on_change": lambda: store(st.session_state[setting.id])}


@overload
def number(setting: Numeric[None], box: Box | None = None, **look: Any) -> Any | None: ...
@overload
def number(setting: Numeric[_Value], box: Box | None = None, **look: Any) -> _Value: ...
def number(setting: Numeric[Any], box: Box | None = None, **look: Any) -> Any:
    """Draw a field for a number. The label of a percentage gets ", %" unless it has the sign."""
    arguments = _numeric_arguments(setting, look)
    if isinstance(setting, Percent) and "%" not in arguments["label"]:
        arguments["label"] += ", %"
    if setting.money:
        arguments["label"] = in_currency(arguments["label"], session.current_workspace().currency)
    return _result(setting, (box or st).number_input(**arguments))


def slider(setting: Numeric[_Value], box: Box | None = None, **look: Any) -> _Value:
    return _result(setting, (box or st).slider(**_numeric_arguments(setting, look)))


def checkbox(setting: Flag, box: Box | None = None, **look: Any) -> bool:
    return (box or st).checkbox(**_arguments(setting, look))


def toggle(setting: Flag, box: Box | None = None, **look: Any) -> bool:
    return (box or st).toggle(**_arguments(setting, look))


def text(setting: Text, box: Box | None = None, **look: Any) -> str:
    """Draw a field for one line of text, or for several if a `height` is given."""
    draw: Any = (box or st).text_area if "height" in look else (box or st).text_input
    return draw(**_arguments(setting, {"max_chars": setting.longest} | look))


def date(setting: Date, box: Box | None = None, **look: Any) -> dt.date | None:
    limits = {"min_value": setting.low, "max_value": setting.high, "format": "YYYY-MM-DD"}
    return (box or st).date_input(**_arguments(setting, limits | look))


def select(
    setting: Choice, box: Box | None = None, options: Iterable[Any] | None = None, **look: Any
) -> Any:
    """Draw a menu, and return the chosen option's id.

    `options` are those on offer, if they are not all the declared ones. The menu opens on the
    default if that is on offer, and else on the first option. With no default but a placeholder,
    it opens empty.
    """
    arguments = _menu_arguments(setting, options, look)
    default, offered = arguments.pop("value"), arguments["options"]
    may_be_empty = default is None and "placeholder" in arguments
    index = offered.index(default) if default in offered else None if may_be_empty else 0
    return (box or st).selectbox(index=index, **arguments)


def select_slider(setting: Choice, box: Box | None = None, **look: Any) -> Any:
    return (box or st).select_slider(**_menu_arguments(setting, None, look))


def segmented(
    setting: Choice, box: Box | None = None, options: Iterable[Any] | None = None, **look: Any
) -> Any:
    """Draw a row of buttons. One stays pressed unless the setting's default is None."""
    arguments = _menu_arguments(setting, options, look)
    default = arguments.pop("value")
    return (box or st).segmented_control(default=default, required=default is not None, **arguments)


def multiselect(
    setting: Choices, box: Box | None = None, options: Iterable[Any] | None = None, **look: Any
) -> list[Any]:
    arguments = _menu_arguments(setting, options, look)
    return (box or st).multiselect(default=[*arguments.pop("value")], **arguments)


def select_assets(setting: Choices, assets: pd.Index, box: Box | None = None) -> list[Hashable]:
    """Return the chosen assets that the data has. The others stay chosen, for when they return."""
    chosen = multiselect(setting, box, dict.fromkeys([*assets, *value_of(setting)]))
    return [asset for asset in chosen if asset in assets]


def draw(setting: Setting[Any], box: Box | None = None, **look: Any) -> Any:
    """Draw the usual control for any kind of setting."""
    controls: dict[type, Callable[..., Any]] = {
        Number: number,
        Integer: number,
        Numeric: slider,
        Flag: checkbox,
        Text: text,
        Date: date,
        Choice: select,
        Choices: multiselect,
    }
    control = next(each for kind, each in controls.items() if isinstance(setting, kind))
    return control(setting, box, **look)


def _arguments(setting: Setting[Any], look: dict[str, Any]) -> dict[str, Any]:
    arguments = {"label": setting.label, "key": setting.id, "help": setting.help}
    if setting.placeholder is not None:
        arguments["placeholder"] = setting.placeholder
    # Without this, Streamlit forgets a control that is hidden or on another page.
    arguments["persist_state"] = "session"
    if "min_value" in look:
        session.check_received(setting, lambda x: look["min_value"] <= x <= look["max_value"])
    look = dict(look)
    return {**arguments, "value": look.pop("default", setting.default), **look}


def _numeric_arguments(setting: Numeric[Any], look: dict[str, Any]) -> dict[str, Any]:
    """Streamlit wants the range, the step and the value to be all floats or all integers."""
    limits = {"min_value": setting.low, "max_value": setting.high, "step": setting.step}
    arguments = _arguments(setting, {"format": setting.form} | limits | look)
    kind = float if isinstance(setting, Number) else int
    numbers = [name for name in (*limits, "value") if arguments[name] is not None]
    return arguments | {name: kind(arguments[name]) for name in numbers}


def _menu_arguments(
    setting: Choice | Choices, options: Iterable[Any] | None, look: dict[str, Any]
) -> dict[str, Any]:
    offered = [*((setting.options or ()) if options is None else options)]
    if not look.get("accept_new_options"):
        session.check_received(setting, offered.__contains__)
    return _arguments(setting, {"options": offered, "format_func": setting.label_of} | look)


def _result(setting: Setting[_Value], typed: object) -> _Value:
    return setting.read({setting.id: typed})
