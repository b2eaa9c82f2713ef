"""fsspec's own suites for a file system, over the local one, memory and S3."""

import os

import fsspec
import pytest
from fsspec.tests import abstract
from fsspec.tests.abstract import mv


class Fixtures(abstract.AbstractFixtures):
    @pytest.fixture
    def fs(self, store, request):
        is_slow = "s3" in store[0].protocol and "glob_edge_cases" in request.node.name
        if is_slow and not os.environ.get("HUFF_SLOW_TESTS"):
            pytest.skip("over S3 these take minutes, so they run only with HUFF_SLOW_TESTS=1")
        return fsspec.filesystem("huff", fs=store[0])

    @pytest.fixture
    def fs_path(self, store):
        return store[1]

    @pytest.fixture
    def supports_empty_directories(self, store):
        return "s3" not in store[0].protocol


class TestCopy(abstract.AbstractCopyTests, Fixtures):
    pass


class TestGet(abstract.AbstractGetTests, Fixtures):
    pass


class TestPut(abstract.AbstractPutTests, Fixtures):
    pass


class TestPipe(abstract.AbstractPipeTests, Fixtures):
    pass


class TestOpen(abstract.AbstractOpenTests, Fixtures):
    pass


def test_every_suite_is_run():
    # The module `mv` has none: its two tests make a local file system of their own.
    suites = {name for name in dir(abstract) + dir(mv) if name.endswith("Tests")}
    assert suites == {f"Abstract{name}Tests" for name in ["Copy", "Get", "Put", "Pipe", "Open"]}
