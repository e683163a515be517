"""The portfolios that a picker offers: the account, the kept ones and the one last shown."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from portfolio.models.frontier import frontier_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.recipe import Recipe
from portfolio.risk.base import RiskMeasure
from portfolio.risk.deviation import Semivariance, Variance
from portfolio.risk.tail import CVaR
from portfolio.ui.compute import current_portfolio, default_measure, solve
from portfolio.ui.panels.refusals import set_aside
from portfolio.ui.widgets import inputs
from portfolio.workspace.account import CURRENT_PORTFOLIO
from portfolio.workspace.benchmark.named import name_in_recipe
from portfolio.workspace.settings.kinds import Choice
from portfolio.workspace.state import Kept, Workspace

#: This begins the id of the portfolio that a page last showed. Saved files hold it.
LAST_SHOWN = "Current: "
_MODELS_WITH_OWN_LIMITS = ("track_index", "enhanced_index")
_POSITION = 0.4
#: The default portfolios, by the ids that saved files hold.
_BY_CVAR, _BY_VARIANCE = "CVaR, 40% along the frontier", "Volatility, 40% along the frontier"
_DEFAULTS: dict[str, RiskMeasure] = {
    _BY_CVAR: CVaR(),
    _BY_VARIANCE: Variance(),
    "Semivariance, 40% along the frontier": Semivariance(),
}


def default_measures(workspace: Workspace, chosen: Collection[object]) -> dict[str, RiskMeasure]:
    """Return the id and the measure of the portfolio that Frontier opens on.

    Another default follows it if its id is among those `chosen`, as it may be in a saved file.
    """
    first = default_measure(workspace)
    others = chosen if workspace.history else ()
    return {id: measure for id, measure in _DEFAULTS.items() if measure == first or id in others}


def draw_recipe(workspace: Workspace, setting: Choice) -> tuple[Recipe, str | None]:
    """Return the chosen portfolio's recipe, and a remark if the sidebar does not decide it all."""
    options = workspace.options()
    recipes: dict[str, tuple[Recipe, str | None]] = {}
    if (current := workspace.current) is not None:
        recipe = current.portfolio.recipe
        accepted, refusals = set_aside(workspace, recipe.declaration)
        if current.options != repr(options):
            # A limit that the portfolio's own page added, such as a tracker's names, stays.
            added = [
                limit
                for limit in recipe.limits
                if repr(limit) not in current.options and recipe.model in _MODELS_WITH_OWN_LIMITS
            ]
            merged = recipe.settings | accepted.options()
            settings = {k: v for k, v in merged.items() if v is not None}
            recipe = replace(recipe, limits=(*settings.pop("limits"), *added), settings=settings)
        recipes[LAST_SHOWN + current.name] = recipe, " ".join(refusals) or None
    for kept in workspace.kept:
        made = "" if kept.data_name == workspace.data.name else f" It was made on {kept.data_name}."
        remark = f"A kept portfolio is solved on the data in use, under its own limits.{made}"
        recipes[f"Kept: {kept.name}"] = kept.portfolio.recipe, remark
    settings = {"position": _POSITION, **options}
    limits = settings.pop("limits")
    for id, measure in default_measures(workspace, [inputs.value_of(setting)]).items():
        recipes[id] = Recipe("frontier_portfolio", measure, limits, settings), None
    if account := current_portfolio(workspace, Variance()):
        recipes[CURRENT_PORTFOLIO] = account.recipe, "Today's weights are restored at each date."
    own_label = picker_labels(workspace)

    def label(id: str) -> str:
        return f"Default: {id}" if id in _DEFAULTS else own_label(id)

    recipe, said = recipes[inputs.select(setting, options=recipes, format_func=label)]
    return recipe, " ".join(filter(None, [said, _other_benchmark(workspace, recipe)])) or None


def _other_benchmark(workspace: Workspace, recipe: Recipe) -> str | None:
    """Say so if a recipe follows a benchmark that is no longer the workspace's."""
    benchmark, settings = workspace.usable_benchmark, recipe.settings
    has_one = "benchmark" in settings or "benchmark_weights" in recipe.declaration.hindsight
    if not has_one or benchmark is None or benchmark.is_in(settings):
        return None
    name = name_in_recipe(settings, benchmark)
    return f"This portfolio keeps the benchmark that it was built against ({name})."


def picker_labels(
    workspace: Workspace, offered: Mapping[str, Kept] | None = None
) -> Callable[[str], str]:
    """Return a picker's `format_func`, which marks every portfolio that is out of date.

    `offered` is for a picker whose ids are bare names, and not as in `portfolios_by_id`.
    """
    by_id = {f"Kept: {kept.name}": kept for kept in workspace.kept} | dict(offered or {})
    labels = {id: workspace.label_of(kept, id) for id, kept in by_id.items()}
    if (last := workspace.current) is not None:
        labels[LAST_SHOWN + last.name] = workspace.label_of(last, f"Last shown: {last.name}")
    return lambda id: labels.get(id, str(id))


def out_of_date_notes(workspace: Workspace, kept: Kept) -> list[str]:
    """Return a sentence if a portfolio's weights were chosen on other prices than the data's."""
    if not (words := workspace.staleness(kept)):
        return []
    return [f"{kept.name} is {words}. It was not chosen on the prices and holdings now in use."]


def portfolios_by_id(workspace: Workspace) -> dict[str, Portfolio]:
    """Return `own_portfolios` for a menu that also offers assets, by ids that cannot clash."""
    return {
        name if name == CURRENT_PORTFOLIO else f"Kept: {name}": each.portfolio
        for name, each in own_portfolios(workspace).items()
    }


def own_portfolios(workspace: Workspace) -> dict[str, Kept]:
    """Return the account, if there is one, and then the kept portfolios."""
    kept = {each.name: each for each in workspace.kept}
    if (account := current_portfolio(workspace, Variance())) is None:
        return kept
    current = Kept(CURRENT_PORTFOLIO, account, workspace.data.name, workspace.units)
    return {CURRENT_PORTFOLIO: current} | kept


def offered_portfolios(
    workspace: Workspace, with_current: bool = False, chosen: Collection[object] = ()
) -> dict[str, Kept]:
    """Return the kept portfolios or, failing those, the last one shown or a default one.

    The account comes last, since it is never the one to trade to or to propose. `chosen` holds
    the ids that the picker now has.
    """
    offered = {kept.name: kept for kept in workspace.kept}
    if (current := workspace.current) and (not offered or with_current):
        last = Kept(current.name, current.portfolio, current.data_name, current.units)
        last = replace(last, provenance=current.provenance)
        fits = not with_current or current.portfolio.weights.index.equals(workspace.assets)
        offered = ({current.name: last} if fits else {}) | offered
    if not offered:
        for name, measure in default_measures(workspace, chosen).items():
            default = solve(workspace, frontier_portfolio, measure, position=_POSITION)
            if default is None:
                return {}
            offered[name] = Kept(name, default, workspace.data.name, workspace.units)
    return offered and offered | own_portfolios(workspace)
