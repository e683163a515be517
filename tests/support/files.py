"""The workspace files of each released version, and edited copies of them."""

import io
import json
import zipfile

from portfolio.workspace.file.migrations import VERSION
from tests.support.app_driver import run
from tests.support.cases import ROOT

PATHS = {n: ROOT / f"tests/workspaces/version_{n}.desk" for n in range(1, VERSION + 1)}
RELEASED = {number: path.read_bytes() for number, path in PATHS.items() if path.exists()}
#: What the first release drew and linked, recorded by trying each option of each control.
RELEASED_SETTINGS = json.loads((ROOT / "tests/workspaces/settings_9036fa6.json").read_text())
LINKED = RELEASED_SETTINGS["linked"]


def document_of(content):
    return json.loads(zipfile.ZipFile(io.BytesIO(content)).read("workspace.json"))


def edited(change=None, version=1, **settings):
    """A released file after `change` has edited its workspace's fields, and with these settings."""
    document, stream = document_of(RELEASED[version]), io.BytesIO()
    if change is not None:
        change(document["workspace"]["fields"])
    document["settings"]["items"] = [*(dict(document["settings"]["items"]) | settings).items()]
    with zipfile.ZipFile(io.BytesIO(RELEASED[version])) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, json.dumps(document) if name.endswith(".json") else old.read(name))
    return stream.getvalue()


def open_file(app, content):
    app.sidebar.file_uploader[0].set_value(("mine.desk", content, "application/zip"))
    return run(run(app))
