"""Cross builds for a Raspberry Pi, run under qemu-user: all of rlim on 64 bits, clients on 32."""
import os
import subprocess

from debian import bootstrap, packages_for
from harness import ROOT, Daemon, private, run


def cross_build(directory, architecture, triplet, family, purpose, *options):
    """Returns the build directory, and the words that run one of its programs."""
    libraries = [name for name in packages_for(purpose) if name.endswith("-dev")]
    root = bootstrap(directory / "root", "bookworm", [*libraries, "check"], "--variant=extract",
                     f"--architectures={architecture}")
    for link in root.rglob("*.so*"):
        if link.is_symlink() and (target := os.readlink(link)).startswith("/"):
            link.unlink()
            link.symlink_to(f"{root}{target}")
    emulator = [f"qemu-{family}", "-L", str(root)]
    search = [f"--sysroot={root}", f"-I{root}/usr/include/{triplet}"]
    linking = [*search, *(f"-Wl,-rpath-link={root}{lib}/{triplet}" for lib in ("/lib", "/usr/lib"))]
    (directory / "cross.ini").write_text(f"""
[binaries]
c = '{triplet}-gcc'
ar = '{triplet}-ar'
objcopy = '{triplet}-objcopy'
strip = '{triplet}-strip'
pkgconfig = 'pkg-config'
exe_wrapper = {emulator}
[built-in options]
c_args = {search}
c_link_args = {linking}
[properties]
sys_root = '{root}'
pkg_config_libdir = ['{root}/usr/lib/{triplet}/pkgconfig', '{root}/usr/share/pkgconfig']
[host_machine]
system = 'linux'
cpu_family = '{family}'
cpu = '{family}'
endian = 'little'
""")
    build = directory / "build"
    subprocess.run(["meson", "setup", build, ROOT, "--cross-file", directory / "cross.ini",
                    "-Dwerror=true", "-Dmatlab=disabled", *options], check=True)
    subprocess.run(["meson", "install", "-C", build, "--destdir", directory / "installed"],
                   check=True)
    return build, emulator


def test_all_of_it_on_aarch64(tmp_path):
    build, emulator = cross_build(tmp_path, "arm64", "aarch64-linux-gnu", "aarch64", "build",
                                  "-Dtests=true")
    daemon = Daemon(tmp_path / "daemon", program=build / "rlimd", wrapper=emulator)
    try:
        for flags in (["--test-bits", 1e5],
                      ["--test-bits", 1e5, "--receiver", "sequence", "--molecules", 200],
                      ["--test-bits", 8000, "--fec", "turbo", "--molecules", 100]):
            command = ["simulate", "--json", *flags]
            assert (run(*emulator, build / "rlim", *command, "--server", daemon.address).stdout
                    == private(*command).stdout)
    finally:
        daemon.stop()
    # That leaves out trace_hard, which takes over twenty minutes in the emulator.
    for chosen in ["--suite", "quick"], ["experiment", "trace"]:
        subprocess.run(["meson", "test", "-C", build, "--print-errorlogs", *chosen,
                        "--timeout-multiplier=10"],
                       check=True, env={**os.environ, "CK_TIMEOUT_MULTIPLIER": "10"})


def test_the_clients_on_32_bit_arm(tmp_path):
    build, emulator = cross_build(tmp_path, "armhf", "arm-linux-gnueabihf", "arm", "clients",
                                  "-Ddaemon=false")
    assert not (build / "rlimd").exists() and (build / "client" / "librlim.a").exists()
    daemon = Daemon(tmp_path / "daemon")
    try:
        text = "Hello from a small machine"
        for command in ["send"], ["channel"], ["receive", "--counts"]:
            text = run(*emulator, build / "rlim", *command, "--server", daemon.address,
                       input=text).stdout
        assert text == "Hello from a small machine"
        for command in (["export", "-k", 64], ["info", "-k", 1024],
                        ["sweep", ROOT / "config/sweeps/orders.yaml", "--csv"]):
            assert (run(*emulator, build / "rlim", *command, "--server", daemon.address).stdout
                    == daemon.rlim(*command).stdout)
    finally:
        daemon.stop()
