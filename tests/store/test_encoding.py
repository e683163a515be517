"""An encoder that remembers gives what a fresh one gives, with less work."""

import dataclasses
import gc
import random
import weakref

import pandas as pd
import pytest

import portfolio as pf
from portfolio.store import Encoder, StoreError
from portfolio.store.encoding import joined
from portfolio.workspace.dataset import Dataset, Upload
from portfolio.workspace.file import plain_data
from portfolio.workspace.mandate import Mandate
from portfolio.workspace.saved import SavedWorkspace
from tests.analysis.test_backtest import SOME
from tests.store.cases import dataset, work
from tests.support.recipes import every_recipe
from tests.workspace.test_saving import assert_equal


def reopened(encoded):
    parts = {name: plain_data.part_bytes(part) for name, part in encoded.parts.items()}
    return SavedWorkspace.from_bytes(joined(encoded.document, parts))


def test_a_portfolio_of_every_model_comes_back_whole():
    saved, encoder = work(), Encoder()
    for recipe in every_recipe(SOME):
        saved.workspace.keep(recipe.model, recipe.solve(SOME))
        encoder.encode(saved)
    assert_equal(reopened(encoder.encode(saved)), saved)


def test_what_was_one_object_is_one_object_again():
    saved = work()
    saved.workspace.by_page["thesis_data"] = saved.workspace.data
    workspace = reopened(Encoder().encode(saved)).workspace
    assert workspace.by_page["thesis_data"] is workspace.data


def test_no_change_is_missed():
    saved, encoder, rng = work(), Encoder(), random.Random(0)
    space, portfolio = saved.workspace, pf.minimize_risk(saved.history, pf.Variance())
    upload, mandate = Upload({"a.csv": b"1"}, {None: {"list": []}}), Mandate()
    table = pd.DataFrame({"A": [0.0]})
    space.by_page |= {"file_a": upload, "small": table, "inner": Upload({}, {"a": {"b": mandate}})}

    def edit_table(number):
        table.iloc[0, 0] = number

    changes = [
        lambda n: saved.settings.update(tax_rate=n),
        lambda n: space.keep(f"Kept {n}", portfolio),
        lambda n: space.mandate.caps.update(A=1 / n),
        lambda n: setattr(space, "data", dataset(n)),
        lambda n: setattr(space, "data", dataclasses.replace(space.data, name=str(n))),
        # These edit what a frozen record holds.
        lambda n: upload.files.update({"a.csv": bytes(n)}),
        lambda n: upload.answers[None]["list"].append(n),
        lambda n: setattr(mandate, "cash", (0, n)),
        edit_table,
    ]
    seen = set()
    for number in range(2, 120):
        rng.choice(changes)(number)
        remembered, fresh = encoder.encode(saved), Encoder().encode(saved)
        assert remembered.document == fresh.document not in seen
        assert remembered.parts.keys() == fresh.parts.keys()
        seen.add(fresh.document)


def test_a_small_change_does_not_hash_the_data_again(monkeypatch):
    saved, encoder, hashed = work(periods=5000), Encoder(), []
    space = saved.workspace
    space.data = dataclasses.replace(space.data, upload=Upload({"a.csv": bytes(200_000)}))
    sha256 = plain_data.hashlib.sha256
    monkeypatch.setattr(plain_data.hashlib, "sha256", lambda b: hashed.append(len(b)) or sha256(b))
    encoder.encode(saved)
    assert sum(hashed) > 400_000
    hashed.clear()
    encoder.encode(saved)
    space.data = dataclasses.replace(space.data, without=("A",))
    encoder.encode(saved)
    assert sum(hashed) < 20_000


def test_data_that_was_replaced_is_let_go():
    saved, encoder = work(), Encoder()
    saved.workspace.data = Dataset("Brief", pf.History(saved.history.returns.copy(), 365))
    history = weakref.ref(saved.workspace.data.whole)
    encoder.encode(saved)
    saved.workspace.data = dataset()
    encoder.encode(saved)
    gc.collect()
    assert history() is None


def test_a_value_with_no_stored_form_is_a_store_error():
    with pytest.raises(StoreError, match="no stored form"):
        Encoder().encode(SavedWorkspace(work().workspace, {"odd": object()}))
