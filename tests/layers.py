"""Checks that includes point down the layers of docs/architecture.md, and form no circle.

Usage: layers.py FILE...   with paths from the project's root, which is the working directory.
"""
import graphlib
import re
import sys
from pathlib import Path

SHARED = ["proto", "common"]
READER = ["reader"]
SCIENCE = [f"daemon/{name}" for name in (
    "study", "request", "importance", "sim", "score", "link", "turbo", "trace", "receiver",
    "channel", "codec", "kernels")]
SERVICE = [f"daemon/{name}" for name in ("net", "handlers", "rpc", "jobs", "runtime")]
# A folder may include its own files and those of any later folder in its stack.
STACKS = [["daemon", *SERVICE, *SCIENCE, "config", *READER, *SHARED],
          ["client/cli", *READER, *SHARED], ["client/cli", "client/lib", *SHARED]]
# What the science must not know of: the network, the protocol and the store.
NOT_FOR_SCIENCE = re.compile(r"proto/|protobuf|uv\.h|sqlite3\.h|common/files\.h")
# Below these, a request has been resolved into typed specifications.
SEES_PARAMETERS = SCIENCE[:SCIENCE.index("daemon/request") + 1]
# Other folders may include only these headers of the trace detector.
TRACE_INTERFACE = {f"daemon/trace/{name}.h" for name in ("packet", "profile", "rig_curve", "trace")}
INCLUDE = re.compile(r'^#include (["<])(.+?)[">]', re.M)
GENERATED = {"proto/rlim.pb-c.h"}
# These stand for users' programs, which see only installed or exported headers.
OUTSIDERS = ("client/examples/", "tests/firmware/", "tests/support/library_probe.c")


def layer_of(path: str) -> str | None:
    folder = next((top for top in ("client/cli", "reader") if path.startswith(top + "/")),
                  str(Path(path).parent))
    return folder if any(folder in stack for stack in STACKS) else None


def complaint(source: str, target: str, quoted: bool) -> str | None:
    own = layer_of(source)
    if own in SCIENCE and NOT_FOR_SCIENCE.search(target):
        return "which the science must not know of"
    if own in SCIENCE and own not in SEES_PARAMETERS and target == "common/parameters.h":
        return "but must take a typed specification"
    if not quoted:
        return None
    if target not in GENERATED and not Path(target).is_file():
        return "which is no path from the project's root"
    if own not in (None, "daemon/trace") and layer_of(target) == "daemon/trace":
        if target not in TRACE_INTERFACE:
            return "which is no part of the trace detector's interface"
    if source.startswith("tests/") or any(own in stack and layer_of(target) in
                                          stack[stack.index(own):] for stack in STACKS):
        return None
    return "which points up the layers" if own else "but its own folder is in no layer"


def check(paths: list[str]) -> list[str]:
    problems = []
    # A source file and its header are one module.
    uses: dict[str, set[str]] = {}
    for source in (path for path in paths if not path.startswith(OUTSIDERS)):
        for mark, target in INCLUDE.findall(Path(source).read_text()):
            if reason := complaint(source, target, mark == '"'):
                problems.append(f"{source} includes {target}, {reason}")
            elif mark == '"' and source[:-2] != target[:-2]:
                uses.setdefault(source[:-2], set()).add(target[:-2])
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        problems.append("includes form a circle: " + " -> ".join(reversed(error.args[1])))
    return problems


if __name__ == "__main__":
    sys.exit("\n".join(check(sys.argv[1:])) or None)
