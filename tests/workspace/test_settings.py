"""The declared settings against what the release stored and linked, and under new labels."""

import ast
import json
import re
from dataclasses import replace

import pytest

import portfolio as pf
from portfolio.workspace.file.migrations import migrate
from portfolio.workspace.file.plain_data import Reader
from portfolio.workspace.links import read_link
from portfolio.workspace.saved import SavedWorkspace
from portfolio.workspace.settings import registry
from portfolio.workspace.settings.kinds import Menu, Numeric
from portfolio.workspace.state import Workspace
from tests.support.app_driver import (
    ROUTES,
    assert_same,
    chosen,
    downloaded,
    finished,
    follow,
    open_directly,
    words,
)
from tests.support.cases import NINE, ROOT
from tests.support.files import LINKED, RELEASED, RELEASED_SETTINGS, document_of, open_file

CONTROLS = RELEASED_SETTINGS["controls"]
#: The page works out these controls' first values from the data.
COMPUTED_DEFAULTS = (
    *("frontier_target", "frontier_cap_", "factors_", "first_", "map_windows_", "enhanced_tab"),
    "chance_figure",
)
#: Files hold these once their page has been opened, and links that omit them get the old value.
CHANGED_DEFAULTS = ("second", "plan_model")


def migrated(settings):
    data = {"fields": {"whole": {"class": "Moments"}}}
    fields = {"data": data, "estimation": {"fields": {}}, "by_page": {"items": []}}
    document = {"workspace": {"fields": fields}, "settings": {"items": [*settings.items()]}}
    migrate(document, 2)
    return dict(document["settings"]["items"])


@pytest.mark.parametrize("old_key", CONTROLS)
def test_every_value_of_a_released_control_is_still_taken_and_its_default_is_the_same(old_key):
    control = CONTROLS[old_key]
    (key,) = migrated({old_key: control["default"]})
    setting = registry.find(key)
    assert setting is not None
    if not setting.saved:
        return
    values = [*control.get("options", ()), *control.get("range", ())]
    if isinstance(control["default"], list):
        values = [values]
    for stored in control["default"], *values:
        value = migrated({old_key: stored}).get(key)
        assert json.dumps(setting.checked(value)) == json.dumps(value)
    is_fixed = isinstance(setting, Numeric) or getattr(setting, "options", True) is not None
    if is_fixed and not key.startswith(COMPUTED_DEFAULTS) and key not in CHANGED_DEFAULTS:
        assert json.loads(json.dumps(setting.default)) == control["default"]


def test_what_else_the_release_stored_opens_with_no_warning():
    assert registry.checked_values(migrated(RELEASED_SETTINGS["other_values"]))[1] == []


@pytest.mark.parametrize("route", LINKED)
def test_a_link_still_carries_every_setting_that_it_did(route):
    assert [key for key in LINKED[route] if not registry.is_linked(key, route)] == []


def test_every_default_is_valid_and_every_page_has_its_settings():
    for setting in registry.all_settings():
        setting.checked(setting.default)
        if isinstance(setting, Menu) and setting.options is not None:
            assert len({*map(setting.label_of, setting.options)}) == len(setting.options)
    modules = (ROOT / "portfolio/workspace/settings/pages").glob("[!_]*.py")
    assert {module.stem for module in modules} == {*ROUTES} - {"start"}


def with_keys_spelled(source):
    """Write out each key that is a constant of the module, and belongs to one visit."""
    for name, key in re.findall(r'^(\w+) = ("visit_\w+")$', source, re.MULTILINE):
        source = re.sub(rf"\bkey={name}\b", f"key={key}", source)
    return source


def test_no_screen_draws_a_control_that_is_not_declared():
    controls = {"selectbox", "radio", "multiselect", "select_slider", "number_input", "slider"}
    controls |= {"checkbox", "toggle", "text_input", "text_area", "date_input", "pills"}
    controls |= {"segmented_control"}
    found = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "portfolio/ui").rglob("*.py")
        if path.parent.name != "widgets"
        for node in ast.walk(ast.parse(with_keys_spelled(path.read_text(encoding="utf-8"))))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", None) in controls
        and ast.unparse(node.func.value) != "inputs"
        and not re.search("disabled=True|key=f?'visit_", ast.unparse(node))
    ]
    assert found == []


@pytest.fixture
def reworded(monkeypatch):
    """Give every option of every menu and every tab other words."""
    label_of = Menu.label_of
    monkeypatch.setattr(Menu, "label_of", lambda self, id: f"Now {label_of(self, id)[::-1]}")


@pytest.mark.usefixtures("reworded")
@pytest.mark.parametrize("version", RELEASED)
def test_a_released_file_keeps_every_setting_under_new_labels(version):
    stored = Reader([], bytes, print).read(document_of(RELEASED[version])["settings"])
    stored.pop("bands_before", None)
    # A headless app forgets a control that two pages share, so each page opens the file itself.
    for route in "safety_first", "ranking", "frontier":
        app = open_file(open_directly(route), RELEASED[version])
        assert "could be used" not in words(app)
        again = SavedWorkspace.from_bytes(downloaded(app, "Save the workspace"))
        assert {key: again.settings[key] for key in stored} == stored
        assert again.notes == ()
    assert app.selectbox(key="measure").options[0] == "Now ecnairaV"


@pytest.mark.usefixtures("reworded")
def test_a_released_link_gives_the_same_portfolio_and_address_under_new_labels():
    link = {"example": "markowitz", "measure": "CDaR (average deep drawdown)", "cap": "40"}
    link |= {"frontier_way": "Target return", "frontier_target": "16", "from_start": "false"}
    app = finished(follow("frontier", link))
    limits = [pf.WeightBounds(0, 0.4)]
    expected = pf.minimize_risk(NINE, pf.CDaR(from_start=False), limits=limits, target_return=0.16)
    assert_same(chosen(app), expected)
    assert link.items() <= {key: "".join(text) for key, text in app.query_params.items()}.items()
    tab = follow("data", {"example": "markowitz", "data_tab": "Coverage"})
    assert "dates that all series share" in words(tab)


@pytest.mark.parametrize(
    ("route", "link", "named"),
    [
        ("frontier", {"measure": "Varience"}, '"Risk measure" (measure) was "Varience"'),
        ("frontier", {"cap": "nan"}, "(cap)"),
        ("frontier", {"frontier_position": "101"}, "from 0 to 100"),
        ("frontier", {"example": "mine"}, '(example) was "mine"'),
        ("frontier", {"variant": "Exact"}, 'no setting called "variant"'),
        ("updr", {"priority_1": "90"}, "UPDR bands were not used"),
        ("lessons", {"lesson": "none"}, '(lesson) was "none"'),
        ("overlay", {"overlay_asset": "ZZZ"}, '(overlay_asset) was "ZZZ"'),
    ],
)
def test_what_a_link_cannot_set_is_named(route, link, named):
    assert named in words(follow(route, link))


def test_a_tracking_parameter_gets_no_warning():
    workspace = Workspace(None)
    assert read_link("frontier", {"utm_source": "mail", "cap": "5"}, workspace) == ({"cap": 5}, [])


def test_a_setting_cannot_be_declared_twice(monkeypatch):
    from portfolio.workspace.settings import limits

    monkeypatch.setattr(limits, "TWIN", replace(limits.CAP), raising=False)
    with pytest.raises(ValueError, match="cap is declared twice"):
        registry._entries.__wrapped__()
