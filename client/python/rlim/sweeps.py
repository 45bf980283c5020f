"""A sweep as the daemon takes it, with the files that it names."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Union

from .errors import RlimError
from .schema import ATTACHMENTS
from .values import attach

Sweep = Union[str, bytes, os.PathLike[str], Mapping[str, Any]]


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else list(value)


@dataclass(frozen=True)
class SweepSource:
    content: bytes
    folder: Path = Path()
    name: Optional[str] = None

    @staticmethod
    def of(sweep: Sweep) -> "SweepSource":
        try:
            if isinstance(sweep, Mapping):  # JSON is YAML too
                text = json.dumps(dict(sweep), default=_plain, ensure_ascii=False)
                return SweepSource(text.encode())
            if isinstance(sweep, bytes):
                return SweepSource(sweep)
            # Every sweep has a colon before a space or a line break, and hardly any path does.
            if isinstance(sweep, str) and (any(mark in sweep for mark in (": ", "\n", "{"))
                                           or not sweep.endswith((".yaml", ".yml", ".json"))):
                return SweepSource(sweep.encode())
            return SweepSource(Path(sweep).read_bytes(), Path(sweep).parent, Path(sweep).name)
        except (OSError, TypeError, ValueError) as cause:
            raise RlimError("INVALID", f"cannot read the sweep: {cause}") from None

    def _text(self) -> str:
        is_wide = self.content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return self.content.decode("utf-16" if is_wide else "utf-8", "replace")

    def may_name_files(self) -> bool:
        return any(kind in self._text() for kind in ATTACHMENTS)

    def attach(self, kind: str, path: str) -> dict[str, Any]:
        # A daemon must not be able to ask for just any file.
        if not any(form in self._text() for form in (path, json.dumps(path, ensure_ascii=False))):
            raise RlimError("INVALID", f"the path {path!r} must stand in the sweep as it is")
        return {**attach(kind, self.folder / path, {}).fields(), "kind": kind, "label": path}
