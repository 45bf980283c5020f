"""Tests that need root and change the machine for a while, so they run only on request."""
import os

import pytest


@pytest.fixture(autouse=True)
def as_root():
    assert os.geteuid() == 0, "this suite needs root"
