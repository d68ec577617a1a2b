"""Value functions that tell what happens to them in a worker."""

import os
import time
from pathlib import Path


class Traveller:
    """Adds a line to a file each time it is unpickled."""

    def __init__(self):
        self.log = Path("arrivals").absolute()

    def __setstate__(self, state):
        vars(self).update(state)
        with self.log.open("a") as file:
            print(os.getpid(), file=file)

    def __call__(self, coalition):
        return sum(coalition)


def crashing(coalition_to_die_on, once=False):
    marker = Path("crashed").absolute()

    def value(coalition):
        if coalition == coalition_to_die_on and not (once and marker.exists()):
            marker.touch()
            time.sleep(0.5)  # Dask 2024.8 never closes a cluster whose worker died as it started
            os._exit(1)
        return sum(coalition)

    return value


def misbehaving(coalition_to_fail_on, mishap, times=1):
    """Logs each start in the file `started`, and has the mishap on the first tries of one."""
    log = Path("started").absolute()

    def value(coalition):
        line = " ".join(map(str, coalition))
        with log.open("a") as file:
            print(line, file=file)
        if coalition == coalition_to_fail_on and log.read_text().splitlines().count(line) <= times:
            mishap()
        return sum(coalition)

    return value
