import pytest

from harness import ROOT, Daemon, run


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


@pytest.fixture(scope="session")
def simulator(tmp_path_factory):
    """Of an Arduino Uno."""
    path = tmp_path_factory.mktemp("simulator") / "simulator"
    run("gcc", "-O2", ROOT / "tests" / "firmware" / "simulator.c", "-lsimavr", "-o", path)
    return path


def pytest_sessionfinish(session):
    """Importance sampling could pass the cross-check by refusing, so a long draw limits that."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    served = [value for report in (reporter.stats.get("passed", []) if reporter else [])
              for name, value in report.user_properties if name == "importance_served"]
    if len(served) >= 200:
        reporter.line(f"\nImportance sampling refused or doubted {served.count(False)} of "
                      f"{len(served)} points with the sequence receiver; a quarter is allowed.")
        if 4 * served.count(False) > len(served):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
