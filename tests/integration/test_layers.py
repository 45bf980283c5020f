"""The check behind tests/lint must reject what it is there to reject."""
import sys

import pytest

from harness import ROOT, run

pytestmark = pytest.mark.release_only


@pytest.mark.parametrize("includes, complaint", [
    ({"daemon/sim/a.c": '"daemon/codec/b.h"', "client/cli/plot/c.c": '"client/lib/d.h"'}, ""),
    ({"daemon/codec/a.c": '"daemon/sim/b.h"'}, "points up"),
    ({"daemon/rpc/a.c": '"daemon/handlers/b.h"'}, "points up"),
    ({"config/a.c": '"daemon/kernels/b.h"'}, "points up"),
    ({"client/lib/a.c": '"client/cli/input/b.h"'}, "points up"),
    ({"client/cli/a.c": '"daemon/codec/b.h"'}, "points up"),
    ({"daemon/sim/a.c": "<uv.h>"}, "science must not"),
    ({"daemon/trace/a.c": '"proto/b.h"'}, "science must not"),
    ({"daemon/sim/a.c": '"common/parameters.h"'}, "typed specification"),
    ({"daemon/new/a.c": '"common/b.h"'}, "in no layer"),
    ({"daemon/rpc/a.c": '"rpc/b.h"'}, "from the project's root"),
    ({"daemon/rpc/a.c": '"daemon/rpc/b.h"', "daemon/rpc/b.h": '"daemon/rpc/a.h"'}, "circle"),
])
def test_includes_are_held_to_the_layers(tmp_path, includes, complaint):
    headers = {target.strip('"'): "" for target in includes.values()
               if target[0] == '"' and not target.startswith('"rpc/')}
    sources = {source: f"#include {target}\n" for source, target in includes.items()}
    for name, text in {**headers, **sources}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    checked = run(sys.executable, ROOT / "tests" / "layers.py", *sources, cwd=tmp_path,
                  status=1 if complaint else 0)
    assert complaint in checked.stderr
