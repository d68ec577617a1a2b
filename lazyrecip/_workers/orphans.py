"""Ends worker processes whose parent was killed; loky's would train on for five minutes."""

import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

from lazyrecip._game.players import Coalition
from lazyrecip._workers.shipping import attempt_packed
from lazyrecip._workers.tasks import Outcome

_watching = threading.Event()
_parcels: set[Path] = set()


def watch_parent(parent: int, surroundings: str = "") -> None:
    """Runs in a worker. `surroundings` only makes loky start new workers when it differs."""
    if os.name != "posix" or _watching.is_set():  # Windows never updates a parent's id
        return
    _watching.set()
    signal.signal(signal.SIGINT, lambda *_: None)  # on Ctrl-C the parent stops us, quietly
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def attempt_as_child(parent: int, name: str, parcel: Path, coalition: Coalition) -> Outcome:
    _parcels.add(parcel)
    watch_parent(parent)  # loky forgets the initializer when it restarts its workers
    return attempt_packed(name, parcel.read_bytes, coalition)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    for parcel in list(_parcels):
        with suppress(OSError):
            parcel.unlink()
    os._exit(1)
