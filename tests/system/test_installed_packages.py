import pwd
import subprocess
from pathlib import Path

from harness import ROOT, Daemon, run
from test_installation import check_installation, check_python

PACKAGES = ["rlimd", "rlim", "librlim1", "librlim-dev", "python3-rlim"]


def test_the_packages_install_work_and_purge(tmp_path):
    assert not Path("/usr/bin/rlimd").exists(), "rlim is installed, and this test would purge it"
    run(ROOT / "deploy" / "build-packages", tmp_path)
    try:
        run("dpkg", "--install", *(next(tmp_path.glob(f"{name}_*.deb")) for name in PACKAGES))
        assert pwd.getpwnam("rlim").pw_uid != 0
        assert Path("/etc/systemd/system/sockets.target.wants/rlimd.socket").exists()
        run("rlimd", "--config", "/etc/rlim/rlimd.yaml", "--check-config")
        daemon = Daemon(tmp_path / "daemon", program="/usr/bin/rlimd")
        try:
            check_installation(Path("/usr"), daemon, tmp_path)
            check_python(Path("/usr/lib/python3/dist-packages"), daemon)
        finally:
            daemon.stop()
    finally:
        subprocess.run(["dpkg", "--purge", *PACKAGES], check=True)
    assert not Path("/etc/rlim").exists()
