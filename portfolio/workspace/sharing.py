"""A link that reproduces a screen: a workspace file's document, less what is private or large.

The document has the file's version and passes the file's migrations and checks. An example is
named and not held, and a portfolio is held as its weights and its recipe, so nothing is solved.
"""

import base64
import fnmatch
import json
import math
import zlib
from dataclasses import dataclass, replace
from typing import Any

from portfolio.data.examples import load_example
from portfolio.errors import DataError, PortfolioError
from portfolio.models.objectives import evaluate_portfolio
from portfolio.results.portfolio import Portfolio
from portfolio.results.special import GoalPortfolio
from portfolio.results.trades import OrderList
from portfolio.workspace.dataset import Dataset
from portfolio.workspace.file.archive import write_document
from portfolio.workspace.file.checks import check_and_repair
from portfolio.workspace.file.classes import check_fields, stored_classes
from portfolio.workspace.file.migrations import VERSION, migrate
from portfolio.workspace.file.plain_data import Reader, Writer, part_bytes
from portfolio.workspace.fundamentals import BUILT_IN, IN_USE, Shelf
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings import registry
from portfolio.workspace.settings.kinds import Text
from portfolio.workspace.state import Current, Kept, Workspace

PARAMETER = "share"
#: Common proxies refuse an address of more than 8,000 characters.
MOST_CHARACTERS = 7000
_MOST_BYTES = 2**20

#: What a link can leave out. It holds the ids, so that its sender cannot choose the words.
LEFT_OUT = {
    "data": "the sender's own data, in whose place an example is shown",
    "account": "the sender's account, with the capital and the start for turnover that it sets",
    "portfolios": "some of the portfolios that were kept or last shown",
    "tables": "tables that are too large for a link",
    "files": "uploaded fundamentals, forecasts or a logo",
    "cover": "the report's title, client and notes",
}
#: These pages show the kept portfolios, or the one that was last shown.
_PORTFOLIO_PAGES = (
    *("account", "compare", "backtest", "sensitivity", "trades", "report", "long_horizon", "data"),
    "benchmark",
)
#: These entries of `Workspace.by_page` hold typed figures. No other entry is ever in a link.
_TABLES = ("table_*", "plan_costs", "plan_limits", "robust_means", "Views_*", "Early returns_*")
_OWN_HOLDINGS = ("table_account", "table_holdings", "table_lots", "typed_portfolio")
_FILES = {"forecasts": "backtest", "logo": "report"}


@dataclass(frozen=True)
class Link:
    """The value of the address's `share` parameter, and the ids of what it leaves out."""

    text: str
    left_out: tuple[str, ...]


def write_share(route: str, saved: SavedWorkspace) -> Link:
    """Return a link to this page. It never holds the user's own prices, account or free text."""
    original = saved.workspace
    workspace, left_out = _reduced(route, original)
    settings = {
        key: value
        for key, value in saved.settings.items()
        if not isinstance(registry.find(key), Text) and not key.startswith("group_")
    }
    if route == "report" and any(saved.settings.get(f"report_{n}") for n in ("client", "notes")):
        left_out.append("cover")
    shown: list[Kept | Current] = [*filter(None, [original.current]), *original.kept]
    shown = shown if route in _PORTFOLIO_PAGES else []
    portfolios = [
        entry
        for each in shown
        if "data" not in left_out and (entry := _entry(workspace, each, "account" in left_out))
    ]
    while True:
        omitted = [*left_out, *(["portfolios"] if len(portfolios) < len(shown) else [])]
        text = _encoded(workspace, settings, portfolios, omitted)
        tables = [key for key in workspace.by_page if key != "fundamentals"]
        if len(text) <= MOST_CHARACTERS:
            return Link(text, tuple(dict.fromkeys(omitted)))
        if tables and len(_encoded(workspace, settings, [], omitted)) > MOST_CHARACTERS:
            del workspace.by_page[max(tables, key=lambda key: _size(workspace.by_page[key]))]
            left_out.append("tables")
        elif portfolios:
            portfolios.pop()
        else:
            raise DataError("These settings are too many for a link. Send the workspace's file.")


def read_share(text: str) -> SavedWorkspace:
    """Return a link's workspace, whose notes name what it left out, or raise DataError."""
    try:
        inflater = zlib.decompressobj()
        content = inflater.decompress(base64.urlsafe_b64decode(text + "=="), _MOST_BYTES)
        document = json.loads(content if inflater.eof else b"")
        if (version := document.pop("version")) > VERSION:
            raise DataError("It was made by a newer Frontier Desk.")
        migrate(document, version)
        parts = document.pop("parts")
        reader = Reader(stored_classes(), lambda name: base64.b64decode(parts[name]), _with_example)
        found = {name: reader.read(value) for name, value in document.items()}
        workspace = found["workspace"]
        workspace.apply_settings(registry.checked_values(found["settings"])[0])
        # One that is both kept and last shown has one recipe, and must stay one object.
        built: dict[int, Portfolio] = {}
        for kind, name, weights, recipe, *rest in found["portfolios"]:
            portfolio = built.setdefault(id(recipe), _portfolio(workspace, weights, recipe, *rest))
            place = portfolio, workspace.data.name, workspace.units
            provenance = workspace.provenance_of(portfolio)
            if kind == "kept":
                workspace.kept.append(Kept(str(name), *place, provenance=provenance))
            else:
                options = repr(workspace.options()) if kind == "current" else ""
                workspace.current = Current(str(name), *place, options, provenance)
        values, warnings = check_and_repair(workspace, found["settings"])
        if omitted := [words for key, words in LEFT_OUT.items() if key in found["left_out"]]:
            warnings.insert(0, f"The link leaves out {'; and '.join(omitted)}.")
    except PortfolioError as error:
        raise DataError(f"The link could not be opened. {error}") from error
    except Exception as error:  # Damage can surface from base64, zlib, json or any constructor.
        raise DataError(
            "The link could not be opened, as it is damaged or cut short. Ask for it again."
        ) from error
    return SavedWorkspace(workspace, values, tuple(warnings))


def _reduced(route: str, original: Workspace) -> tuple[Workspace, list[str]]:
    """Return a copy with only what a link may hold, and the ids of what that leaves out."""
    left_out, entry = [], original.account_entry
    if original.data.unchanged_example is None:
        empty = Workspace(Dataset.of_example("industries"), bands=original.bands)
        return empty, ["data", *(["account"] if entry else [])]
    has_holdings = original.mandate.holdings or original.by_page.keys() & {*_OWN_HOLDINGS[1:]}
    if (entry and not entry.is_made_up) or has_holdings:
        left_out.append("account")
    by_page = {
        key: value
        for key, value in original.by_page.items()
        if key not in _OWN_HOLDINGS and any(fnmatch.fnmatchcase(key, each) for each in _TABLES)
    }
    if any(page == route and key in original.by_page for key, page in _FILES.items()):
        left_out.append("files")
    if (shelf := original.by_page.get("fundamentals")) is not None:
        source = shelf.chosen if shelf.chosen in BUILT_IN else IN_USE
        by_page["fundamentals"] = Shelf(chosen=source, universe=shelf.universe)
        if source != shelf.chosen and route == "ranking":
            left_out.append("files")
    workspace = replace(
        original,
        mandate=replace(original.mandate, holdings={}),
        kept=[],
        current=None,
        by_page=by_page,
        account_entry=None if "account" in left_out else entry,
    )
    if "account" in left_out:
        workspace.capital = workspace.typed_capital
    return workspace, left_out


def _entry(workspace: Workspace, shown: Kept | Current, hides_account: bool) -> list[Any] | None:
    """Return what rebuilds a portfolio, or None if that would differ or disclose the account."""
    portfolio, recipe = shown.portfolio, shown.portfolio.recipe
    if isinstance(portfolio, OrderList | GoalPortfolio):
        return None
    if hides_account and (recipe.start_weights or recipe.settings.get("weights")):
        return None
    weights = portfolio.weights[lambda each: each != 0].to_dict()
    content: list[Any] = [weights, recipe, portfolio._pinned, portfolio.status, portfolio.gap]
    try:
        again = _portfolio(workspace, *content)
    except PortfolioError:
        return None
    figures = zip(
        (again.risk, again.expected_return),
        (portfolio.risk, portfolio.expected_return),
        strict=True,
    )
    if not all(math.isclose(*pair, rel_tol=1e-6, abs_tol=1e-12) for pair in figures):
        return None
    kind = "kept"
    if isinstance(shown, Current):
        kind = "current" if shown.options == repr(workspace.options()) else "earlier"
    return [kind, shown.name, *content]


def _portfolio(
    workspace: Workspace, weights: Any, recipe: Any, pinned: Any, status: str, gap: float
) -> Portfolio:
    options = {name: recipe.settings.get(name) for name in ("cash_rate", "estimates")}
    scored = evaluate_portfolio(
        workspace.source, recipe.measure, weights=weights, limits=recipe.limits, **options
    )
    return replace(scored, recipe=recipe, _pinned=pinned, status=str(status), gap=float(gap))


def _encoded(
    workspace: Workspace, settings: dict[str, Any], portfolios: list[Any], left_out: list[str]
) -> str:
    named = replace(workspace, data=replace(workspace.data, whole=None))  # type: ignore[arg-type]
    content = {"workspace": named, "settings": settings, "portfolios": portfolios}
    writer = Writer(stored_classes())
    document = write_document(content | {"left_out": left_out}, writer)
    del document["format"]
    document["parts"] = {
        name: base64.b64encode(part_bytes(part)).decode() for name, part in writer.parts.items()
    }
    packed = zlib.compress(json.dumps(document, separators=(",", ":")).encode(), 9)
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def _size(value: object) -> int:
    writer = Writer(stored_classes())
    text = json.dumps(writer.write(value))
    return len(text) + sum(len(part_bytes(part)) for part in writer.parts.values())


def _with_example(kind: type, fields: dict[str, Any]) -> None:
    """Check a record as a file's are checked, after putting back the example that it names."""
    if kind is Dataset:
        fields["whole"] = load_example(fields["example"])
    check_fields(kind, fields)
