"""Runs the manual's examples, each page in a directory of its own.

A `console` block is run, and must print what it shows, with "..." for anything. A command may fail
only if the next one is `echo $?`. A `python` block is run. A `yaml` block that starts with "# NAME"
becomes that file. `sh` blocks install things or take minutes, and are not run here.
"""
import os
import re
import subprocess
import sys

import pytest

from harness import BUILD, ROOT, run
from rlim.schema import ERROR_NAMES, PARAMETERS

pytestmark = pytest.mark.release_only
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def check_console(block, **options):
    status = 0
    for command, shown in re.findall(r"^\$ ((?:.*[\\|]\n)*.*)\n((?:[^$].*\n|\n)*)", block, re.M):
        assert status == 0 or command == "echo $?", f"the command before {command} failed"
        printed = subprocess.run(["bash", "-o", "pipefail", "-c", f"(exit {status}); {command}"],
                                 text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                 **options)
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        trimmed = re.sub(r" +\n", "\n", printed.stdout)
        assert re.fullmatch(pattern, trimmed, re.S), f"$ {command}\n{printed.stdout}"
        status = printed.returncode
    assert status == 0, f"the last command failed:\n{block}"


@pytest.mark.parametrize("page", [page for page in PAGES
                                  if re.search("```(console|python)", page.read_text())],
                         ids=lambda page: page.name)
def test_the_examples(start, tmp_path, page):
    options = {"cwd": tmp_path, "env": {
        **os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "RLIM_SERVER": start().address,
        "PYTHONPATH": str(ROOT / "client" / "python")}}
    (tmp_path / "config").symlink_to(ROOT / "config")
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.S | re.M):
        if language == "console":
            check_console(block, **options)
        elif language == "python":
            run(sys.executable, "-c", block, **options)
        elif language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", block)):
            (tmp_path / name[1]).write_text(block)


def test_the_c_example_is_the_one_that_is_built():
    example = (ROOT / "client" / "examples" / "round_trip.c").read_text()
    assert example[example.index("#include"):] in (ROOT / "docs" / "c-api.md").read_text()


def test_links_lead_somewhere():
    links = [page.parent / target for page in PAGES
             for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())]
    assert [link for link in links if not link.exists()] == []
    assert set(PAGES[1:]) <= {link.resolve() for link in links}


def test_links_to_headings_find_them():
    def anchors(page):
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)}

    links = [(page.parent / (target or page.name), anchor) for page in PAGES
             for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text())]
    assert links and [link for link in links if link[1] not in anchors(link[0])] == []


def test_every_parameter_key_and_error_is_documented():
    keys = re.findall(r"(\w+): ", re.sub(r"For example:|\{.*", "",
                                         (ROOT / "config" / "rlimd.yaml").read_text()))
    for page, names in (("parameters.md", PARAMETERS), ("configuration.md", keys),
                        ("protocol.md", set(ERROR_NAMES.values()) - {"UNKNOWN"})):
        text = (ROOT / "docs" / page).read_text()
        assert [name for name in names if f"`{name}`" not in text] == []
