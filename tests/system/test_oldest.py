"""Debian 11 has the oldest libraries that rlim is tested with: SQLite 3.34 and Python 3.9."""
import shlex

from debian import bootstrap, packages_for
from harness import ROOT, run

INSIDE = """cd /rlim
unset RLIM_BUILD
deploy/build release -Dtests=true
meson test -C build/release --suite quick --print-errorlogs
cd tests/integration
PYTHONPATH=/rlim/client/python python3 -m pytest test_jobs.py test_codebooks.py test_results.py \\
    test_owners.py test_protocol.py
"""


def test_it_builds_and_runs_jobs_on_debian_11(tmp_path):
    run("git", "clone", "--quiet", ROOT, tmp_path / "rlim")
    # Debian 11 has no dygraphs, and so no live page.
    packages = [name for name in packages_for("build") if name != "libjs-dygraphs"]
    bootstrap(tmp_path / "root", "bullseye",
              [*packages, "check", "mount", "openssl", "python3-pytest", "python3-protobuf",
               "python3-numpy"],
              f"--customize-hook=copy-in {tmp_path}/rlim /",
              f'--customize-hook=chroot "$1" sh -ec {shlex.quote(INSIDE)}')
