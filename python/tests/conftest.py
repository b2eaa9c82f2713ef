import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

HUFF = os.environ.get("HUFF", Path(__file__).parents[2] / "target/debug/huff")


@pytest.fixture(scope="session")
def weights():
    return np.random.default_rng(1952).normal(0, 0.02, 1_500_000).astype("<f4")


@pytest.fixture(scope="session")
def huff():
    """Runs the command as a filter."""

    def run(data, *flags):
        return subprocess.run([HUFF, *flags], input=data, capture_output=True, check=True).stdout

    return run
