"""With example data, a page's main settings live in its address. Links are promised for good."""

import re
from collections.abc import Mapping
from typing import Any

from portfolio.errors import DataError
from portfolio.risk.updr import UPDR
from portfolio.workspace import sharing
from portfolio.workspace.benchmark.choice import INDEX_TABLE, BenchmarkChoice
from portfolio.workspace.benchmark.resolve import series_column, with_default
from portfolio.workspace.fundamentals import FICTIONAL, Shelf
from portfolio.workspace.settings import bands, registry
from portfolio.workspace.settings.benchmark import EQUAL, INDEX
from portfolio.workspace.settings.kinds import InvalidValueError, Values
from portfolio.workspace.settings.pages import multi_period, ranking, two_risks
from portfolio.workspace.settings.pages.benchmark import ACTIVE, TRACKER, USE_SERIES, VIEW
from portfolio.workspace.settings.pages.data import EXAMPLE
from portfolio.workspace.state import Workspace

#: Mail programs and social networks add these to any address.
_TRACKING = re.compile(r"utm_\w+|mc_\w+|\w*clid")
_BENCHMARK = "benchmark"
#: A link to a ranking that lacks this parameter means the fictional market, whatever its example.
_RANKED = "ranked"


def is_setting(key: str) -> bool:
    return not _TRACKING.fullmatch(key)


def read_link(
    route: str, query: Mapping[str, str], workspace: Workspace
) -> tuple[dict[str, Any], list[str]]:
    """Apply a link's example, benchmark and bands, and return its settings and any warnings."""
    if sharing.PARAMETER in query:
        return _read_shared(query[sharing.PARAMETER], workspace)
    warnings = []
    if (example := query.get(EXAMPLE.id)) is not None:
        try:
            workspace.load_example(EXAMPLE.checked(example))
        except InvalidValueError as expected:
            warnings.append(registry.invalid_value_warning(EXAMPLE, EXAMPLE.id, example, expected))
    own = (EXAMPLE.id, _BENCHMARK, _RANKED)
    keys = [key for key in query if key not in own and is_setting(key)]
    linked = {key: query[key] for key in keys if registry.is_linked(key, route)}
    values, invalid = registry.checked_values(linked, as_text=True)
    warnings += invalid
    warnings += [
        f"A link to this page has no setting called {registry.quoted(key)}, so it was left out."
        for key in keys
        if key not in linked
    ]
    follows_series = values.pop(USE_SERIES.id, False)
    if (text := query.get(_BENCHMARK)) is not None:
        try:
            workspace.benchmark_choice = BenchmarkChoice.from_text(text, workspace.data.columns)
        except DataError as error:
            warnings.append(f"The link's benchmark, {registry.quoted(text)}, was not used. {error}")
    elif (example or linked) and _meant_equal_weights(route, values, follows_series, workspace):
        workspace.benchmark_choice = BenchmarkChoice(EQUAL)
    if route == "two_risks" and (example or linked):
        values.setdefault(two_risks.MEASURE.id, two_risks.MEASURE_OF_OLD_LINKS)
    if route == "multi_period":
        values = _implied_by_plan_link(values, workspace) | values
    if route == "ranking" and _RANKED not in query and _shows_factor_ranking(values):
        workspace.by_page["fundamentals"] = Shelf(chosen=FICTIONAL)
    if bands.IDS & values.keys():
        values |= bands.completed(values)
        try:
            workspace.bands = bands.build_bands(values)
        except DataError as error:
            warnings.append(f"The link's UPDR bands were not used. {error}")
    return values, warnings


def _read_shared(text: str, workspace: Workspace) -> tuple[dict[str, Any], list[str]]:
    try:
        shared = sharing.read_share(text)
    except DataError as error:
        return {}, [str(error)]
    vars(workspace).update(vars(shared.workspace))
    return shared.settings, [*shared.notes]


def _implied_by_plan_link(values: Values, workspace: Workspace) -> dict[str, Any]:
    """Return what a link means by the settings that it leaves out, unless it is to the goal plan.

    Released links were made when the page opened on a rebalancing plan with no cap on turnover.
    """
    own = [key for key in values if key.startswith(("plan_", multi_period.PUBLISHED_EXAMPLE.id))]
    has_goal = any(key.startswith(multi_period.GOAL_PREFIX) for key in values)
    model = multi_period.REBALANCING if own and not has_goal else multi_period.GOAL
    if values.get(multi_period.MODEL.id, model) == multi_period.GOAL:
        return {}
    start = multi_period.HOLDINGS if workspace.account_entry else multi_period.CASH
    return {
        multi_period.MODEL.id: model,
        multi_period.START.id: start,
        multi_period.TURNOVER.id: None,
    }


def _shows_factor_ranking(values: Values) -> bool:
    ids = {ranking.VIEW.id, ranking.LIST_LENGTH.id, ranking.FUNDAMENTALS_TAB.id}
    return bool(ids & values.keys()) and ranking.VIEW.read(values) == ranking.FUNDAMENTALS


def _meant_equal_weights(
    route: str, values: Values, follows_series: bool, workspace: Workspace
) -> bool:
    """Tell whether a link that names no benchmark was made against equal weights.

    The releases that wrote such links used the data's series only on the other pages.
    """
    took_weights = {
        "views": True,
        "goals": True,
        "benchmark": not (follows_series and VIEW.read(values) in (ACTIVE, TRACKER)),
        "ranking": ranking.VIEW.read(values) == ranking.PORTFOLIOS,
    }
    return took_weights.get(route, False) and series_column(workspace.data) is not None


def write_link(route: str, values: Values, workspace: Workspace) -> dict[str, str]:
    """Return a page's query parameters. Nothing about a visitor's own data goes into them."""
    if not (example := workspace.data.unchanged_example):
        return {}
    choice = with_default(workspace.benchmark_choice, workspace.data)
    if choice.kind == INDEX and INDEX_TABLE not in workspace.by_page:
        choice = BenchmarkChoice(EQUAL)
    query = {EXAMPLE.id: example, _BENCHMARK: choice.text}
    shelf = workspace.by_page.get("fundamentals")
    if route == "ranking" and (shelf is None or shelf.chosen != FICTIONAL):
        query[_RANKED] = "data"
    for key in sorted(key for key in values if registry.is_linked(key, route)):
        value, setting = values[key], registry.find(key)
        is_off_anyway = value is False and setting is not None and setting.default is False
        if value is None or is_off_anyway or (key in bands.IDS and workspace.bands == UPDR()):
            continue
        text = str(value).lower() if isinstance(value, bool) else str(value)
        query[key] = text.removesuffix(".0") if isinstance(value, float) else text
    return query
