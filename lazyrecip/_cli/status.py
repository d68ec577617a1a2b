"""Defines `lazyrecip status`, which shows the progress of the runs on a cache."""

import json
import time
from typing import Any

from lazyrecip._cache.inventory import Inventory
from lazyrecip._cache.run_status import Run, runs_in
from lazyrecip._cli.cache import Folder
from lazyrecip._cli.options import DEFAULT_CACHE, Json
from lazyrecip._support.text import format_duration, pluralize, printable


def status(folder: Folder = DEFAULT_CACHE, as_json: Json = False) -> None:
    """Show how far the runs on a cache have come.

    For each run that is at work or has stopped part-way: what is running, done and left, and the
    time to go. It needs no value function, and does not disturb a run.
    """
    inventory, runs, now = Inventory(folder), runs_in(folder), time.time()
    if as_json:
        print(json.dumps({"runs": [_fields(run, now) for run in runs]}))
        return
    paragraphs = [_in_words(run, now) for run in runs]
    if not runs:
        paragraphs = [f"No run is at work on {printable(folder)}, and none has stopped part-way."]
        for last in inventory.summaries()[:1]:
            paragraphs[0] += (
                f"\nThe last was of {printable(last.identity)}, which has "
                f"{pluralize(last.entries, 'valuation')} done. lazyrecip cache list shows all."
            )
    print(*paragraphs, sep="\n\n")


def _fields(run: Run, now: float) -> dict[str, Any]:
    status = run.status
    running = [{"what": what, "seconds": now - since} for what, since in status.running]
    return {
        "identity": run.identity,
        "state": "running" if run.is_alive else "stopped",
        "process": run.process,
        "started": status.started,
        "updated": status.updated,
        "workers": status.workers,
        "running": running if run.is_alive else [],
        "done": status.done,
        "left": status.left,
        "known": status.known,
        "seconds_to_go": _seconds_to_go(run, now),
    }


def _seconds_to_go(run: Run, now: float) -> float | None:
    if run.is_alive:
        return run.status.seconds_to_go(now)
    return run.status._replace(deadline=None).seconds_to_go(run.status.updated)


def _in_words(run: Run, now: float) -> str:
    status, name = run.status, printable(run.identity)
    left = "the search decides how many" if status.left is None else f"{status.left:,}"
    counts = [
        f"  done     {status.done:,} in this run, {status.known:,} in all",
        f"  left     {left}",
    ]
    if not run.is_alive:
        seconds = _seconds_to_go(run, now)
        rest = f" for about {format_duration(seconds)}" if seconds else ""
        ago = format_duration(round(now - status.updated, 1))
        start = f"{name}: stopped part-way, last heard of {ago} ago."
        return "\n".join([start, *counts, f"Run it again, and it goes on from there{rest}."])
    start = (
        f"{name}: running for {format_duration(round(now - status.started, 1))} as process "
        f"{run.process}, with {pluralize(status.workers, 'worker')}; {status.time_to_go(now)}."
    )
    running = [
        f"  running  {printable(what)} for {format_duration(round(now - since, 1))}"
        for what, since in status.running
    ]
    return "\n".join([start, *running, *counts])
