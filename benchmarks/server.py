"""Start the app on loopback, and find a browser. The browser tests use this too."""

import contextlib
import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

APP = (sys.executable, "-m", "streamlit", "run", "app.py")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def chromium() -> str | None:
    names = (os.environ.get("BROWSER_PATH", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serving(
    command: Sequence[str | Path], folder: Path, store: str | None = None, port: int | None = None
) -> Iterator[tuple[str, int]]:
    """Run a command that starts the app, and yield its address and its process's id.

    `store` is the server's FRONTIER_DESK_STORE. By default it is a temporary database, so that the
    user's own is never touched. A free port is found unless one is given.
    """
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    options = ["--server.port", str(port), "--server.headless", "true"]
    scratch = tempfile.TemporaryDirectory()
    environment = os.environ | {
        "FRONTIER_DESK_STORE": store or f"sqlite:///{scratch.name}/store.db"
    }
    server = subprocess.Popen(
        [*command, *options], cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    try:
        for _ in range(1200):
            if server.poll() is not None:
                raise RuntimeError("The app stopped while it was starting.")
            with contextlib.suppress(OSError):
                connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
                connection.request("GET", "/_stcore/health")
                if connection.getresponse().status == 200:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}", server.pid
    finally:
        server.kill()
        server.wait()
        scratch.cleanup()
