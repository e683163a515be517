"""A figure that skips Plotly's validation, which is most of the cost of drawing a chart."""

from typing import Any

import plotly.graph_objects as go


class DeferredFigure(go.Figure):  # type: ignore[misc]
    """A figure that stays a plain dictionary while it is only shown.

    Reading or changing any part of it first turns it into an ordinary, validated figure.
    """

    def __init__(self, data: list[dict[str, Any]], layout: dict[str, Any]) -> None:
        self.__dict__["_plain"] = {"data": data, "layout": layout}

    def __getattr__(self, name: str) -> Any:
        if (plain := self.__dict__.pop("_plain", None)) is None:
            raise AttributeError(name)
        super().__init__(**plain)
        return getattr(self, name)

    def __reduce__(self) -> Any:
        return go.Figure(self).__reduce__()

    def to_dict(self) -> Any:
        return self.__dict__.get("_plain") or super().to_dict()
