"""The packages under a real systemd, in a virtual machine that has no network."""
import re
import shutil
import subprocess

from debian import bootstrap
from harness import ROOT, run

UNIT = """[Service]
ExecStart=/trial/in-the-guest
ExecStopPost=/bin/systemctl poweroff --force
StandardOutput=file:/dev/ttyS0
"""


def test_the_service_under_a_booted_systemd(tmp_path):
    packages = tmp_path / "packages"
    subprocess.run([ROOT / "deploy" / "build-packages", packages], check=True)
    ours = [next(packages.glob(f"{name}_*.deb")) for name in ("rlimd", "rlim")]
    needed = {need.split()[0] for path in ours
              for need in run("dpkg-deb", "--field", path, "Depends").stdout.split(",")}
    root = bootstrap(tmp_path / "root", "bookworm",
                     [*(needed - {"rlimd"}), "linux-image-cloud-amd64", "systemd-sysv", "sqlite3",
                      "openssl"])
    (root / "trial").mkdir()
    for path in *ours, ROOT / "tests/system/in-the-guest":
        shutil.copy(path, root / "trial")
    page = (ROOT / "docs" / "lab-service.md").read_text()
    recipe = "".join(re.findall(r"```sh\n(.*?)```", page[page.index("## Let other machines in"):
                                                         page.index("## Connect a bench")], re.S))
    (root / "trial/let-others-in").write_text(recipe.replace("sudo ", "").replace(
        "DNS:lab-server", "IP:127.0.0.1").replace("0.0.0.0", "127.0.0.1"))
    (root / "etc/systemd/system/trial.service").write_text(UNIT)
    run("mkfs.ext4", "-q", "-d", root, tmp_path / "disk", "2G")
    console = subprocess.run(
        ["qemu-system-x86_64", "-nographic", "-no-reboot", "-nic", "none", "-m", "1G", "-smp", "2",
         "-drive", f"file={tmp_path}/disk,format=raw,if=virtio",
         "-kernel", next(root.glob("boot/vmlinuz-*")), "-initrd", next(root.glob("boot/initrd*")),
         "-append", "root=/dev/vda rw console=ttyS0 quiet panic=-1 systemd.wants=trial.service "
         "systemd.mask=serial-getty@ttyS0.service"],
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, errors="replace", timeout=1200).stdout
    print(console)
    assert "\nEverything held." in console
