"""Random points from the whole parameter table, each held to what must be true.

RLIM_CROSS_POINTS and RLIM_CROSS_SEED choose the draw. A point's number is its seed, so a failure
at point N comes again with RLIM_CROSS_SEED=N RLIM_CROSS_POINTS=1.
"""
import os

import pytest

from cross_checks import Examination
from random_points import draw_point
from rlim.schema import PARAMETERS

pytestmark = pytest.mark.release_only
FIRST = int(os.environ.get("RLIM_CROSS_SEED", 0))
POINTS = int(os.environ.get("RLIM_CROSS_POINTS", 24))
PATIENCE = 20_000_000 if "RLIM_CROSS_POINTS" in os.environ else 2_000_000


def test_every_parameter_joins_the_draw(client):
    drawn = set().union(*(draw_point(client, seed, aimed=False).names for seed in range(400)))
    assert drawn == set(PARAMETERS)


@pytest.mark.parametrize("seed", range(FIRST, FIRST + POINTS))
def test_a_random_point(daemon, client, tmp_path, record_property, seed):
    point = draw_point(client, seed)
    print({name: value if not isinstance(value, bytes) else "FILE"
           for name, value in point.link.items()})
    examination = Examination(point, daemon, tmp_path, PATIENCE)
    examination.run()
    if point.receiver["receiver"] == "sequence":
        record_property("importance", (examination.tilted is not None, point.knows_the_channel))
