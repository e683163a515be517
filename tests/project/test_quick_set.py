"""The patterns that divide the tests into quick and slow ones are up to date."""

import pytest

from tests.conftest import QUICK, SLOW, is_slow
from tests.support.app_driver import ROUTES
from tests.support.cases import ROOT
from tests.ui import test_every_page as every_page


@pytest.mark.parametrize("pattern", SLOW + QUICK)
def test_each_pattern_names_a_test_that_exists(pattern):
    files, _, function = pattern.partition("::")
    paths = [*ROOT.glob(files)]
    assert paths, "Update tests/conftest.py."
    if function.isidentifier():
        sources = [path.read_text(encoding="utf-8") for path in paths]
        assert any(f"def {function}" in source for source in sources), "Update tests/conftest.py."


def test_the_quick_set_opens_every_page():
    test = every_page.test_each_screen_has_a_result_or_a_helpful_message
    assert [mark.args[0] for mark in test.pytestmark] == ["route", "name"], "The ids have changed."
    for route in ROUTES:
        ids = [
            f"tests/ui/test_every_page.py::{test.__name__}[{route}-{name}]"
            for name in every_page.DATA
        ]
        assert not all(map(is_slow, ids)), route
