"""Fails the first, second, third ... allocation along each request's path, libraries' included."""
import copy
import itertools
import mmap
import os
import ssl

import pytest

from harness import error_name, wait_for
from samples import CONVERSATIONS


def converse(wire, steps):
    """Returns the errors. Streams and jobs get the numbers that the daemon has handed out."""
    numbers, errors = {}, []
    with wire:
        for step in copy.deepcopy(steps):
            fields = next(iter(step.values()))
            fields.update({name: numbers.get(name, 0) for name in ("stream", "job")
                           if name in fields})
            try:
                response = wire.ask(id=1, **step)
            except (BrokenPipeError, ConnectionResetError, ssl.SSLError):
                response = None
            if response is None:
                return errors + ["closed"]
            reply = getattr(response, response.WhichOneof("body"))
            numbers.update({name: getattr(reply, name) for name in ("stream", "job")
                            if getattr(reply, name, 0)})
            errors += [error_name(response)] if error_name(response) else []
    return errors


def fail_each_allocation(start, tmp_path, attempt, tls):
    """`attempt` takes the daemon and a function that arms the countdown, and returns the errors."""
    path = tmp_path / "countdown"
    path.write_bytes(bytes(8))
    with path.open("r+b") as file:
        countdown = memoryview(mmap.mmap(file.fileno(), 8)).cast("q")
    # With a cache this small, each table is built anew.
    own = start("limits: {table_cache_bytes: 1300 KiB}", program="tests/rlimd-failing", tls=tls,
                flags=["--workers", 1], env={**os.environ, "RLIM_COUNTDOWN": str(path)})
    with own.wire() as watcher:
        def is_idle():
            stats = watcher.ask(stats={}).stats
            return stats.connections == 1 and not stats.requests_in_flight + stats.jobs_unfinished

        def arm():
            countdown[0] = doomed

        assert watcher.answers()
        refusals = 0
        for doomed in itertools.count(1):
            errors = attempt(own, arm)
            reached_the_end, countdown[0] = countdown[0] > 0, 0
            if reached_the_end:
                break
            assert errors[:1] in ([], ["NO_MEMORY"], ["closed"]), (doomed, errors)
            refusals += bool(errors)
            wait_for(is_idle)
        assert refusals >= 3 and attempt(own, lambda: None) == []
        wait_for(is_idle)
        assert watcher.ask(stats={}).stats.memory_bytes < 20000


def marks_for(name, tls):
    """The longest conversations spend their allocations far from the socket."""
    is_long = any(word in name for word in ("receive", "trace", "file", "sequences", "modulations",
                                            "rate", "own channel"))
    is_longest = name == "job with a file" or tls and (is_long or name in ("simulate", "jobs"))
    return ([pytest.mark.long_under_asan] * (tls or is_long)
            + [pytest.mark.slow_stage_only] * is_longest)


@pytest.mark.parametrize("name, tls", [pytest.param(name, tls, marks=marks_for(name, tls))
                                       for name in CONVERSATIONS for tls in (False, True)])
def test_the_daemon_serves_on(start, tmp_path, name, tls):
    def attempt(own, arm):
        if not tls:
            arm()
        wire = own.wire()
        if tls:
            assert wire.answers()
            arm()
        return converse(wire, CONVERSATIONS[name])
    fail_each_allocation(start, tmp_path, attempt, tls)


@pytest.mark.long_under_asan
def test_the_daemon_serves_on_after_a_handshake_without_memory(start, tmp_path):
    def attempt(own, arm):
        arm()
        try:
            return converse(own.wire(), [{"ping": {}}])
        except OSError:
            return ["closed"]
    fail_each_allocation(start, tmp_path, attempt, True)
