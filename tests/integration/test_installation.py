"""What is installed works away from the checkout."""
import json
import os
import shutil
import sys

import pytest

from harness import BUILD, ROOT, run

pytestmark = pytest.mark.release_only


def check_installation(prefix, daemon, directory, sysroot=""):
    """Runs `rlim simulate`, and builds and runs the C example, shared and static."""
    simulated = run(prefix / "bin" / "rlim", "simulate", "--private", "--test-bits", 160, "--json",
                    cwd=directory, env={})
    assert json.loads(simulated.stdout)["bits"] == 800
    [library] = (prefix / "lib").rglob("librlim.so")
    environment = {**os.environ, "PKG_CONFIG_PATH": str(library.parent / "pkgconfig"),
                   "PKG_CONFIG_SYSROOT_DIR": str(sysroot), "LD_LIBRARY_PATH": str(library.parent)}
    for linking, pkg_config in (([], []), (["-static"], ["--static"])):
        flags = run("pkg-config", *pkg_config, "--cflags", "--libs", "rlim", env=environment).stdout
        run("cc", "-Wall", "-Wextra", "-Werror", *linking,
            prefix / "share/rlim/examples/round_trip.c", *flags.split(), cwd=directory)
        assert run(directory / "a.out", daemon.address, env=environment).stdout == (
            "Hi took 37 symbols\n")


def check_quickstart(clone):
    shown = run(clone / "deploy" / "quickstart", "Only a test.").stdout
    assert "Received: Only a test.\n" in shown and "uncoded" in shown and "rlim-5" in shown


def test_the_build_runs_the_quickstart_and_installs(daemon, tmp_path):
    clone, root = tmp_path / "clone", tmp_path / "root"
    run("git", "clone", "--quiet", f"file://{ROOT}", clone)
    (clone / "build").mkdir()
    (clone / "build" / "rlim").symlink_to(BUILD)
    check_quickstart(clone)
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root)
    check_installation(root / "usr" / "local", daemon, tmp_path, root)


@pytest.mark.slow_stage_only
def test_a_clone_builds_and_then_works_without_its_sources(daemon, tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "prefix"
    run("git", "clone", "--quiet", f"file://{ROOT}", clone)
    check_quickstart(clone)
    run("meson", "configure", clone / "build" / "rlim", f"--prefix={prefix}")
    run("meson", "install", "-C", clone / "build" / "rlim")
    shutil.rmtree(clone)
    check_installation(prefix, daemon, tmp_path)


@pytest.mark.packaging
def test_the_debian_packages_pass_lintian_and_work(daemon, tmp_path):
    run(ROOT / "deploy" / "build-packages", tmp_path)
    root = tmp_path / "root"
    for name in ("rlimd", "rlim", "librlim1", "librlim-dev", "python3-rlim"):
        run("dpkg-deb", "--extract", *tmp_path.glob(f"{name}_*.deb"), root)
    check_installation(root / "usr", daemon, tmp_path, root)
    for path in ("usr/share/man/man1/rlim.1.gz", "usr/share/man/man8/rlimd.8.gz",
                 "usr/share/bash-completion/completions/rlim", "usr/share/rlim/rlimd.yaml",
                 "lib/systemd/system/rlimd.service", "usr/lib/sysusers.d/rlim.conf"):
        assert (root / path).is_file()
    check_python(root / "usr/lib/python3/dist-packages", daemon)


def check_python(packages, daemon):
    code = "import rlim; print(rlim.__file__, rlim.Client().info().total_ones)"
    shown = run(sys.executable, "-c", code, cwd="/",
                env={"PYTHONPATH": str(packages), "RLIM_SERVER": daemon.address}).stdout
    assert shown == f"{packages}/rlim/__init__.py 329718\n"


def test_pip_installs_the_python_client(daemon, tmp_path):
    source = shutil.copytree(ROOT / "client" / "python", tmp_path / "source")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation",
        "--target", tmp_path / "site", source)
    check_python(tmp_path / "site", daemon)


@pytest.mark.parametrize("typed, offered", [
    ("sim", "simulate"), ("simulate --noi", "--noise-variance"), ("info --or", "--order"),
    ("simulate --receiver s", "sequence"), ("jobs ca", "cancel")])
def test_bash_completion(typed, offered):
    script = ('. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
              '_rlim "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}"')
    assert run("bash", "-c", script, "-", ROOT / "deploy/shell/rlim.bash", BUILD / "rlim",
               *typed.split()).stdout == offered + "\n"
