"""A server of one's own, for notebooks and tests."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import threading
import weakref
from collections import deque
from collections.abc import Sequence
from importlib import metadata
from queue import SimpleQueue
from typing import IO, Self

from ._errors import EntailError

_LOG_LINES = 200
_STOP_SECONDS = 15


class LocalServer:
    """An `entail serve` process on loopback. It stops with its `with` block, or with Python.

    It loads `files` first, and keeps nothing unless `data` names a folder. `options` are more flags
    of `entail serve`. The binary is `binary`, or `$ENTAIL`, or the one that was installed with this
    package, or `entail` on the PATH.
    """

    def __init__(
        self,
        *files: str | os.PathLike[str],
        data: str | os.PathLike[str] | None = None,
        port: int = 0,
        options: Sequence[str] = (),
        binary: str | os.PathLike[str] | None = None,
    ) -> None:
        name = os.fspath(binary or os.environ.get("ENTAIL") or _installed() or "entail")
        path = shutil.which(name)
        if path is None:
            raise FileNotFoundError(f"cannot find {name!r}; install Entail, or give `binary`")
        storage = ["--in-memory"] if data is None else [f"--data={os.fspath(data)}"]
        if any(option.split("=")[0] == "--postgres" for option in options):
            storage = []
        command = [path, "serve", f"--listen=127.0.0.1:{port}", *storage, *options, "--", *files]
        # Settings that are meant for some other server must not reach this one.
        environment = {key: it for key, it in os.environ.items() if not key.startswith("ENTAIL_")}
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=environment,
            encoding="utf-8",
            errors="replace",
            # Interrupting a notebook's cell signals its whole process group.
            start_new_session=True,
        )
        self._stop = weakref.finalize(self, _stop, process, os.getpid())
        self._log: deque[str] = deque(maxlen=_LOG_LINES)
        found: SimpleQueue[str | None] = SimpleQueue()
        threading.Thread(target=_read, args=(process.stderr, self._log, found), daemon=True).start()
        try:
            url = found.get()
            if url is None:
                raise EntailError("unavailable", f"the server did not start:\n{self.log}")
        except BaseException:
            self.stop()
            raise
        #: Its address, for a client.
        self.url: str = url

    @property
    def log(self) -> str:
        """The latest lines that the server logged."""
        return "".join(self._log.copy())

    def stop(self) -> None:
        """Waits until the server has ended."""
        self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def _installed() -> str | None:
    """The binary of the distribution `entail`, wherever pip has put its scripts."""
    try:
        files = metadata.files("entail") or ()
    except metadata.PackageNotFoundError:
        return None
    return next((str(it.locate()) for it in files if it.name in ("entail", "entail.exe")), None)


def _read(stderr: IO[str], log: deque[str], found: SimpleQueue[str | None]) -> None:
    with stderr:
        for line in stderr:
            log.append(line)
            if url := re.search(r"listening on (https?://127\.0\.0\.1:\d+)", line):
                found.put(url[1])
    found.put(None)


def _stop(process: subprocess.Popen[str], owner: int) -> None:
    if os.getpid() != owner:
        return
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
