"""Code and links that were written for any release still work. released.py has the format."""

import json
from dataclasses import dataclass

import pytest

import portfolio as pf
from tests.project.released import (
    RELEASES,
    breaking_changes,
    describe,
    describe_checkout,
    record_release,
)

FIRST_RELEASE = RELEASES / "9036fa6.json"


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "path", sorted({FIRST_RELEASE, *RELEASES.glob("*.json")}), ids=lambda path: path.stem
)
def test_every_released_name_argument_default_attribute_and_route_remains(path):
    assert breaking_changes(read(path), describe_checkout()) == []


def test_a_name_that_leaves_the_public_api_is_reported(monkeypatch):
    monkeypatch.setattr(pf, "__all__", [name for name in pf.__all__ if name != "minimize_risk"])
    assert "minimize_risk was removed." in breaking_changes(
        read(FIRST_RELEASE), describe_checkout()
    )


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a, b=1, *, d=3, c=2: 0, None),
        (lambda a=0, b=1, c=2, *args, **kwargs: 0, None),
        (lambda a, b=1: 0, "c was removed"),
        (lambda a, d=3, b=1, *, c=2: 0, "b moved from position 1 to 2"),
        (lambda a, *, b=1, c=2: 0, "b is now KEYWORD_ONLY"),
        (lambda a, /, b=1, *, c=2: 0, "a is now POSITIONAL_ONLY"),
        (lambda a, b=1, *, c=3: 0, "the default of c changed from 2 to 3"),
        (lambda a, b, *, c=2: 0, "the default of b changed from 1 to required"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and has no default"),
    ],
)
def test_a_changed_signature_is_reported_only_if_it_breaks_a_call(function, expected):
    released = describe({"f": lambda a, b=1, *, c=2: 0}, [])
    changes = breaking_changes(released, describe({"f": function}, []))
    assert changes == ([f"f: {expected}."] if expected else [])


def test_lost_variable_arguments_are_reported_and_renamed_ones_are_not():
    released = describe({"f": lambda *files: 0}, [])
    assert not breaking_changes(released, describe({"f": lambda *paths: 0}, []))
    assert breaking_changes(released, describe({"f": lambda: 0}, [])) == ["f: *files was removed."]


def test_lost_attributes_methods_and_routes_are_reported():
    @dataclass
    class Before:
        weights: list

        def at(self, position): ...

        def table(self): ...

        def internal(self): ...

    class After:
        def __init__(self, weights): ...

        def at(self): ...

    promised = {"weights", "at", "table"}
    released = describe({"Result": Before}, ["data", "report"], promised.__contains__)
    assert breaking_changes(released, describe({"Result": After}, ["data", "new"])) == [
        "/report was removed.",
        "Result.at: position was removed.",
        "Result.table was removed.",
        "Result.weights was removed.",
    ]


def test_a_new_record_covers_the_public_api_and_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr(pf, "__version__", "9.9.9", raising=False)
    path = record_release(tmp_path)
    assert path.name == "9.9.9.json"
    record = read(path)
    assert {*pf.__all__} <= record["calls"].keys()
    assert "weights" in record["attributes"]["Portfolio"]
    assert not breaking_changes(record, describe_checkout())
    with pytest.raises(SystemExit, match="recorded already"):
        record_release(tmp_path)
