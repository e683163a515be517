"""A file that was edited by hand is repaired with a warning, or refused with its cause."""

import copy
import random

import pytest

import portfolio as pf
from portfolio.workspace.saved import SavedWorkspace
from tests.support.app_driver import assert_same, chosen, go, open_page, press, run, words
from tests.support.files import RELEASED, document_of, edited, open_file

RECORDS = ("data", "upload", "mandate", "estimation", "portfolio", "units", "current")


def setting(path, value):
    """An edit that sets the field at a path of record fields and list positions."""

    def change(fields):
        *above, last = path.split(".")
        for name in above:
            fields = fields[int(name) if name.isdigit() else name]
            fields = fields.get("fields", fields) if isinstance(fields, dict) else fields
        fields[last] = value

    return change


def by_asset(value):
    return {"type": "map", "items": [["ALFA", value]]}


def twice(fields):
    fields["kept"].append({"type": "same", "id": fields["kept"][0]["id"]})


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("capital", "250000", '"Capital" (capital) was "250000", but must be a whole number'),
        ("capital", 0, "from 1 to"),
        ("cap", -5, "from 0 to 1,000"),
        ("cap", True, "must be a number"),
        ("cap", {"type": "number", "text": "nan"}, "was nan"),
        ("confidence", None, "was empty"),
        ("points", 7, 'one of "6"'),
        ("measure", "Varience", '"Risk measure" (measure) was "Varience"'),
        ("overlays", ["Variance", "Nothing"], "Nothing"),
        ("overlays", "Variance", "must be a list"),
        ("holdings_banned", [["A"]], "holdings_banned"),
        ("shorts", "yes", "true or false"),
        ("safety_horizon", 1.5, "whole number"),
        ("report_title", "x" * 121, "at most 120 characters"),
        ("tax_today", "2020-01-01", "must be a date"),
        ("colour", "red", 'no setting called "colour"'),
        ("workspace", 1, 'no setting called "workspace"'),
    ],
)
def test_a_bad_setting_is_named_and_left_out(key, value, named):
    whole, saved = (SavedWorkspace.from_bytes(c) for c in (edited(), edited(**{key: value})))
    assert named in saved.notes[0]
    # The workspace holds the capital too, so that is not lost.
    lost = () if key == "capital" else (key,)
    assert saved.settings == {k: v for k, v in whole.settings.items() if k not in lost}
    assert saved.capital == 250_000


@pytest.mark.parametrize(
    ("change", "named", "repaired"),
    [
        (setting("capital", -1), "capital as -1", lambda w: w.capital == 250_000),
        (setting("mandate.cap", 0.1), "cap as 0.1", lambda w: w.mandate.cap == 0.6),
        (setting("estimation.mean", "Best"), '"Best"', lambda w: w.estimation.is_default),
        (
            setting("estimation.mean_half_life", -1),
            "Half-life",
            lambda w: w.estimation.mean_half_life == 10,
        ),
        (twice, "listed twice", lambda w: len({kept.name for kept in w.kept}) == 41),
        (
            lambda fields: fields["by_page"]["items"].append(["table_lots", 3]),
            "table_lots",
            lambda w: "table_lots" not in w.by_page,
        ),
    ],
)
def test_what_can_be_repaired_is_repaired_and_named(change, named, repaired):
    saved = SavedWorkspace.from_bytes(edited(change))
    (note,) = saved.notes
    assert named in note
    assert repaired(saved.workspace)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (setting("capital", "250000"), '"capital" of its Workspace record .* not a number'),
        (setting("mandate.groups", "none"), '"groups"'),
        (setting("kept.0.name", 7), '"name" of its Kept record .* not text'),
        (setting("kept.0.portfolio.cash", "0"), '"cash"'),
        (setting("kept.0.portfolio.risk", {"type": "number", "text": "nan"}), "A figure of"),
        (setting("mandate.caps", by_asset("5%")), '"caps"'),
        (setting("mandate.floors", by_asset(50)), "floor on ALFA is 5,000%"),
        (setting("data.frequency", "hourly"), '"frequency" of its data cannot be "hourly"'),
        (setting("data.example", "none"), '"example"'),
        (setting("bands.confidence", 9), "confidence"),
    ],
)
def test_the_rest_is_refused_with_its_cause(change, cause):
    with pytest.raises(pf.DataError, match=cause):
        SavedWorkspace.from_bytes(edited(change))


def test_a_refused_file_leaves_the_current_work():
    app = open_page("frontier", cap=30.0)
    before = chosen(app)
    content = edited(setting("capital", "250000"))
    app.sidebar.file_uploader[0].set_value(("mine.desk", content, "application/zip"))
    assert "wrong type" in run(app).sidebar.error[0].value
    assert_same(chosen(app), before)
    assert len(app.session_state["workspace"].kept) == 2


def test_the_warnings_stand_on_every_page_until_they_are_dismissed():
    app = open_file(open_page("frontier"), edited(twice, measure="Varience"))
    assert "Varience" in words(app)
    assert "listed twice" in words(go(app, "report"))
    assert "listed twice" not in words(press(app, "Dismiss"))


def state_fields(record, path=()):
    """The paths of the fields of the user's state, down to a kept portfolio's own."""
    for name, value in record["fields"].items():
        yield (*path, name)
        if name == "kept":
            yield from state_fields(value[0], (*path, name, "0"))
        elif name in RECORDS and isinstance(value, dict) and "fields" in value:
            yield from state_fields(value, (*path, name))


def test_a_file_with_any_value_in_any_field_is_refused_or_shown():
    paths = [".".join(path) for path in state_fields(document_of(RELEASED[1])["workspace"])]
    junk = [None, -1, 0, 1e300, "text", True, [], ["text"], by_asset(None), by_asset(-3.0)]
    cases, opened = [(path, value) for path in paths for value in junk], 0
    app = open_page("data")
    for path, value in random.Random(0).sample(cases, 60):
        content = edited(setting(path, copy.deepcopy(value)))
        try:
            SavedWorkspace.from_bytes(content)
        except pf.DataError:
            continue
        open_file(app, content)  # This fails on any traceback.
        opened += 1
    assert opened > 3
