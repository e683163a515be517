"""pyproject.toml, requirements.txt and the lock file agree."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.cases import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
LOCK = (ROOT / "requirements-dev.lock").read_text(encoding="utf-8")
PINS = [line for line in map(str.strip, LOCK.splitlines()) if line and not line.startswith("#")]


def test_the_two_lists_of_dependencies_agree():
    assert (ROOT / "requirements.txt").read_text().split() == PROJECT["dependencies"]


def test_every_dependency_declares_a_minimum_that_make_test_lowest_can_read():
    for line in PROJECT["dependencies"]:
        assert re.fullmatch(r"[\w-]+(\[[a-z]+\])?>=[\d.]+", line), line


def test_the_lock_file_holds_exact_versions_and_no_address_or_path():
    for line in PINS:
        assert re.fullmatch(r"[\w.-]+==[\w.]+( ; .+)?", line), line
    assert "/" not in LOCK


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_the_lock_file_satisfies_pyproject(python):
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    locked = {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in map(Requirement, PINS)
        if pin.marker is None or pin.marker.evaluate(environment)
    }
    for declared in map(Requirement, PROJECT["dependencies"] + EXTRAS):
        version = locked.get(canonicalize_name(declared.name))
        remedy = f"The lock file has {version} for {declared}. Run `make lock UPGRADE=`."
        assert version is not None, remedy
        assert version in declared.specifier, remedy
