import contextlib
from unittest import mock

import pytest

from portfolio.solve.optimiser import Optimiser


@pytest.fixture
def through_cvxpy():
    """A context in which the fast route is off, so that each measure's definition is solved."""

    @contextlib.contextmanager
    def context():
        with mock.patch.object(Optimiser, "_fast", None):
            yield

    return context
