import signal
import subprocess

import pytest

from boards import Board
from harness import ROOT, Daemon, run

# A shell's background job ignores Ctrl-C, and so would the programs that the tests end with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def daemon(tmp_path_factory):
    """One for all the tests that do not care what else it has served."""
    shared = Daemon(tmp_path_factory.mktemp("daemon"), flags=["--workers", 2])
    yield shared
    shared.stop()


@pytest.fixture
def client(daemon):
    with daemon.client() as connected:
        yield connected


@pytest.fixture
def rlim(daemon):
    """Runs the command line, expects success and gives its output."""
    return lambda *arguments, **options: daemon.rlim(*arguments, **options).stdout


@pytest.fixture
def start(tmp_path):
    """Starts daemons of the test's own."""
    started = []

    def start_daemon(config="", **options):
        started.append(Daemon(tmp_path / f"daemon-{len(started)}", config, **options))
        return started[-1]

    yield start_daemon
    for own in started:
        own.stop()


@pytest.fixture
def board(tmp_path):
    plugged = Board(tmp_path / "port")
    yield plugged
    plugged.unplug()


@pytest.fixture
def launch(daemon):
    started = []

    def start_command(*arguments, **options):
        started.append(subprocess.Popen(daemon.command_line(*arguments), stdout=subprocess.PIPE,
                                        stderr=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield start_command
    for command in started:
        command.kill()
        command.communicate()


@pytest.fixture(scope="session")
def simulator(tmp_path_factory):
    """Of an Arduino Uno."""
    path = tmp_path_factory.mktemp("simulator") / "simulator"
    run("gcc", "-O2", ROOT / "tests" / "firmware" / "simulator.c", "-lsimavr", "-o", path)
    return path


def pytest_sessionfinish(session):
    """Importance sampling could pass the cross-check by refusing, so a long draw limits that."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    points = [value for report in (reporter.stats.get("passed", []) if reporter else [])
              for name, value in report.user_properties if name == "importance"]
    if len(points) < 200:
        return
    for kind, most, served in (
            ("with the sequence receiver", 0.25, [served for served, _ in points]),
            ("where that knows the channel", 0.1, [served for served, knows in points if knows])):
        refused = served.count(False)
        reporter.line(f"\nImportance sampling refused or doubted {refused} of {len(served)} points "
                      f"{kind}.")
        # The draw itself scatters, by about this much.
        if refused > most * len(served) + 2 * (most * (1 - most) * len(served)) ** 0.5:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
