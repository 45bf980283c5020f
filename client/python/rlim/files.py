"""Files as the daemon takes them. It reads them with the command line's own reader."""

import os
import shutil
import struct
import subprocess
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence

from .errors import RlimError, RlimWarning

#: How workbooks and MATLAB files start. The command rlim has the converters for them.
_CONTAINERS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5.0 MAT", b"MATLAB 7.")
_MOST_POINTS_AS_TEXT = 100_000
_MOST_RESPONSE_POINTS = 1_000_000
#: Beyond this, a file may not fit a frame until it is packed.
_MOST_BYTES_UNPACKED = 20 << 20


@dataclass
class File:
    data: bytes
    label: Optional[str] = None
    #: True once the options that choose within it have been applied.
    is_plain: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fields(self) -> dict[str, Any]:
        """Those of an Attachment."""
        return {"data": self.data, "label": self.label}


def load(kind: str, file: Any) -> File:
    """From a path or from contents."""
    # No path spans lines, and no text that can be attached has only one.
    if isinstance(file, bytes) or (isinstance(file, str) and "\n" in file):
        return File(file.encode() if isinstance(file, str) else file)
    if not isinstance(file, (str, os.PathLike)):
        raise RlimError("INVALID", f"{kind} is {file!r}, but must be a path or a file's contents")
    try:
        label = "".join(letter if letter.isprintable() else "?" for letter in Path(file).name)
        return File(Path(file).read_bytes(), label)
    except (OSError, ValueError) as cause:
        raise RlimError("INVALID", f"cannot read the {kind} {file}: {cause}") from None


def of_points(points: Sequence[Sequence[float]]) -> File:
    """From rows of a value, or of a time in seconds and a value."""
    width = len(points[0]) if points else 1
    if width not in (1, 2) or any(len(point) != width for point in points):
        raise RlimError("INVALID", "each row of a response must be a value, or each a time and a "
                                   "value")
    if len(points) > _MOST_RESPONSE_POINTS:
        raise RlimError("LIMIT", f"a response may have at most {_MOST_RESPONSE_POINTS} points")
    if len(points) <= _MOST_POINTS_AS_TEXT:
        rows = ("," * (2 - width) + ",".join(map(repr, point)) + "\n" for point in points)
        return File(("time (s),value\n" + "".join(rows)).encode())
    # As matrices of MATLAB's version 4, which is the simplest format that names its vectors.
    return File(b"".join(
        struct.pack(f"<5I{len(name) + 1}s{len(points)}d", 0, len(points), 1, 0, len(name) + 1, name,
                    *column) for name, column in zip((b"time", b"value")[-width:], zip(*points))))


def _run_reader(file: File, kind: str, options: Mapping[str, Any]) -> File:
    name = file.label or "the file"
    program = shutil.which("rlim")
    if not program:
        raise RlimError("UNSUPPORTED", f"{name} is a workbook or a MATLAB file, which needs the "
                        "command rlim and its converters on the PATH; install them, or save it as "
                        "CSV")
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    try:
        ran = subprocess.run([program, "read", "--as", kind, *flags], input=file.data,
                             capture_output=True, check=False)
    except (OSError, ValueError) as cause:
        raise RlimError("UNSUPPORTED", f"cannot run {program}: {cause}") from None
    said = [line.removeprefix("rlim: ").replace("standard input", name, 1)
            for line in ran.stderr.decode(errors="replace").splitlines()]
    if ran.returncode != 0:
        raise RlimError("INVALID" if ran.returncode == 2 else "UNSUPPORTED",
                        said[-1] if said else f"{program} failed on {name}")
    return File(ran.stdout, file.label, True,
                [line for line in said if not line.startswith("warning: ")],
                [line.removeprefix("warning: ") for line in said if line.startswith("warning: ")])


def plain_rows(file: File) -> list[list[float]]:
    """Of a file that has been made plain."""
    return [[float(cell) for cell in line.split(b",") if cell]
            for line in file.data.splitlines()[1:]]


def convert(file: File, kind: str, options: Mapping[str, Any]) -> File:
    """Makes plain what the daemon cannot read, and gives any other file as it is."""
    is_large = len(file.data) > _MOST_BYTES_UNPACKED and shutil.which("rlim")
    if not file.data.startswith(_CONTAINERS) and not is_large:
        if "sheet" in options:
            raise RlimError("INVALID",
                            f"sheet is for workbooks, and {file.label or 'this'} is none")
        return file
    plain = _run_reader(file, kind, options)
    if plain.warnings:
        warnings.warn(". Also, ".join(plain.warnings), RlimWarning, stacklevel=4)
    return plain
