"""The assets that are ranked, which a short list narrows for every page but this one."""

from collections.abc import Hashable
from dataclasses import replace

from portfolio.workspace.dataset import Dataset
from portfolio.workspace.fundamentals import FICTIONAL, IN_USE, Shelf
from portfolio.workspace.state import Workspace


def shelf_of(workspace: Workspace) -> Shelf:
    shelf: Shelf = workspace.by_page.setdefault("fundamentals", Shelf(chosen=IN_USE))
    return shelf


def is_narrowed(data: Dataset) -> bool:
    """Tell whether the assets in use are a short list, and not the user's own choice."""
    return bool(data.only) and {*data.only} <= {*data.short_list}


def ranks_other_market(workspace: Workspace) -> bool:
    return shelf_of(workspace).chosen == FICTIONAL and workspace.data.example != "fictional"


def ranked_data(workspace: Workspace) -> Dataset:
    """Return the data to rank, which is the data in use as it was before any short list."""
    return _fictional_prices(workspace) if ranks_other_market(workspace) else _widened(workspace)


def _widened(workspace: Workspace) -> Dataset:
    data, only = workspace.data, shelf_of(workspace).universe
    if not is_narrowed(data):
        return data
    if not only:
        return data.unselected
    return data.cache.get(f"universe {only!r}", lambda: replace(data, only=only))


def _fictional_prices(workspace: Workspace) -> Dataset:
    shelf = shelf_of(workspace)
    if shelf.fictional_prices is None:
        shelf.fictional_prices = replace(Dataset.of_example("fictional"), frequency="monthly")
    return shelf.fictional_prices


def use_short_list(workspace: Workspace, assets: tuple[Hashable, ...]) -> None:
    """Make these the assets in use, as the Data page's choice of the only assets does."""
    ranked, shelf = ranked_data(workspace), shelf_of(workspace)
    data = replace(ranked, only=assets, short_list=assets)
    data.check()  # A list with no dates in common leaves the workspace as it is.
    if ranks_other_market(workspace):
        use_other_data(workspace, data)
        shelf.chosen = IN_USE
    workspace.data, shelf.universe = data, ranked.only


def use_all_assets(workspace: Workspace) -> None:
    workspace.data = replace(_widened(workspace), short_list=())
    shelf_of(workspace).universe = ()


def use_other_data(workspace: Workspace, data: Dataset) -> None:
    """Load other data, and keep what it replaces, which may be the user's only copy."""
    earlier = earlier_data(workspace) or replace(_widened(workspace), short_list=())
    shelf_of(workspace).replaced, workspace.data = (earlier, data), data


def use_fictional_market(workspace: Workspace) -> None:
    if workspace.data.example != "fictional":
        use_other_data(workspace, _fictional_prices(workspace))


def earlier_data(workspace: Workspace) -> Dataset | None:
    """Return the data that this page replaced, for as long as its replacement is in use."""
    if (replaced := shelf_of(workspace).replaced) is None:
        return None
    earlier, later = replaced
    return (
        earlier if later.name == workspace.data.name and earlier.whole is not later.whole else None
    )


def has_only_fetched_list(workspace: Workspace) -> bool:
    """Tell whether the prices were fetched for a short list, and not for the whole pool."""
    return workspace.data.name == "Yahoo" and earlier_data(workspace) is not None


def restore_earlier_data(workspace: Workspace) -> None:
    if (earlier := earlier_data(workspace)) is not None:
        shelf = shelf_of(workspace)
        workspace.data, shelf.replaced, shelf.universe = earlier, None, ()
        if shelf.chosen == FICTIONAL:
            shelf.chosen = IN_USE
