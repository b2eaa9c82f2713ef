import os
import secrets
import subprocess
from pathlib import Path

import fsspec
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


@pytest.fixture(scope="session")
def s3_options(tmp_path_factory):
    """What leads the real s3fs to a mock on loopback, and to nothing else."""
    from moto.server import ThreadedMotoServer

    nothing = str(tmp_path_factory.mktemp("aws") / "none")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", nothing)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", nothing)
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        patch.setenv("no_proxy", "127.0.0.1")
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        options = {"endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}"}
        # So a bare "s3://" URL goes there too.
        patch.setitem(fsspec.config.conf, "s3", options)
        yield options
        server.stop()


@pytest.fixture
def bucket(s3_options):
    """The name of a new bucket."""
    fsspec.filesystem("s3", **s3_options).mkdir(name := secrets.token_hex(8))
    return name


@pytest.fixture(params=["file", "memory", "s3"])
def store(request, tmp_path):
    """A file system to lie below huff, and an empty folder in it."""
    if request.param == "s3":
        name = request.getfixturevalue("bucket")
        return fsspec.filesystem("s3"), f"{name}/root"
    below = fsspec.filesystem(request.param, auto_mkdir=True)
    below.mkdir(root := below._strip_protocol(tmp_path / "root"))
    return below, root


@pytest.fixture(params=[False, True], ids=["unmarked", "marked"])
def mark(request, monkeypatch):
    """What follows a .huf name. It depends on whether `huffpack.fsspec` has been imported."""
    monkeypatch.setitem(fsspec.utils.compressions, "huf", "huffpack")
    if not request.param:
        monkeypatch.delitem(fsspec.utils.compressions, "huf")
    return "#" if request.param else ""
