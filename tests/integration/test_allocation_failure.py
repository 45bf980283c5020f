"""Fails the first, second, third ... allocation along each request's path, libraries' included."""
import copy
import itertools
import mmap
import os

import pytest

from harness import error_name, wait_for
from samples import CONVERSATIONS


def converse(own, steps):
    """Returns the errors. Streams and jobs get the numbers that the daemon has handed out."""
    numbers, errors = {}, []
    with own.wire() as wire:
        for step in copy.deepcopy(steps):
            fields = next(iter(step.values()))
            fields.update({name: numbers.get(name, 0) for name in ("stream", "job")
                           if name in fields})
            try:
                response = wire.ask(id=1, **step)
            except (BrokenPipeError, ConnectionResetError):
                response = None
            if response is None:
                return errors + ["closed"]
            reply = getattr(response, response.WhichOneof("body"))
            numbers.update({name: getattr(reply, name) for name in ("stream", "job")
                            if getattr(reply, name, 0)})
            errors += [error_name(response)] if error_name(response) else []
    return errors


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[pytest.mark.long_under_asan] * any(
        word in name for word in ("receive", "trace", "file", "sequences")))
    for name in CONVERSATIONS])
def test_the_daemon_serves_on(start, tmp_path, name):
    path = tmp_path / "countdown"
    path.write_bytes(bytes(8))
    with path.open("r+b") as file:
        countdown = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")
    # With a cache this small, each table is built anew.
    own = start("limits: {table_cache_bytes: 1300 KiB}", program="tests/rlimd-failing",
                flags=["--workers", 1], env={**os.environ, "RLIM_COUNTDOWN": str(path)})
    steps = CONVERSATIONS[name]
    with own.wire() as watcher:
        def is_idle():
            stats = watcher.ask(stats={}).stats
            return stats.connections == 1 and not stats.requests_in_flight + stats.jobs_unfinished

        assert watcher.answers()
        refusals = 0
        for doomed in itertools.count(1):
            countdown[0] = doomed
            errors = converse(own, steps)
            reached_the_end, countdown[0] = countdown[0] > 0, 0
            if reached_the_end:
                break
            assert errors[:1] in ([], ["NO_MEMORY"], ["closed"]), (doomed, errors)
            refusals += bool(errors)
            wait_for(is_idle)
        assert refusals >= 3 and converse(own, steps) == []
        wait_for(is_idle)
        assert watcher.ask(stats={}).stats.memory_bytes < 20000
