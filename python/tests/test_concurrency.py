"""Threads and forks. Some of this can fail only on a free-threaded Python."""

import contextlib
import io
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import huffpack
import numpy as np
import pytest
from huffpack.safetensors import safe_open, save, save_file

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def holds_in_a_child(check):
    if (child := os.fork()) == 0:
        try:
            # This only ends a child that hangs.
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(30)
            os._exit(not check())
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("has_base", [False, True])
def test_a_child_forked_during_a_read_reads_too(tmp_path, weights, has_base):
    path, base = tmp_path / "new.huf", tmp_path / "old.huf" if has_base else None
    save_file({"w": weights}, tmp_path / "old.huf")
    save_file({"w": weights}, path, base=base)
    has_read, is_done = threading.Event(), threading.Event()

    def read_on():
        while not is_done.is_set():
            file.get_tensor("w")
            has_read.set()

    with safe_open(path, base=base) as file, ThreadPoolExecutor() as pool:
        # The child must make do with what is open.
        for name in os.listdir(tmp_path):
            os.remove(tmp_path / name)
        reading = pool.submit(read_on)
        try:
            for _ in range(5):
                has_read.clear()
                assert has_read.wait(30)
                assert holds_in_a_child(lambda: np.array_equal(file.get_tensor("w"), weights))
        finally:
            is_done.set()
        reading.result()


def test_a_child_forked_during_a_read_of_a_file_object_is_told(weights):
    is_armed, is_inside, may_go_on = (threading.Event() for _ in range(3))

    class Slow(io.BytesIO):
        def read(self, size):
            if is_armed.is_set():
                is_inside.set()
                may_go_on.wait()
            return super().read(size)

    def is_told():
        with pytest.raises(OSError, match="forked during a read"), contextlib.closing(file):
            file.get_tensor("w")
        return True

    with safe_open(Slow(save({"w": weights}))) as file, ThreadPoolExecutor() as pool:
        is_armed.set()
        reading = pool.submit(file.get_tensor, "w")
        try:
            assert is_inside.wait(30) and holds_in_a_child(is_told)
        finally:
            may_go_on.set()
        assert np.array_equal(reading.result(), weights)


def test_short_writes_of_many_threads_stay_whole():
    lines, count = [letter * 200 + b"\n" for letter in [b"a", b"b", b"c", b"d"]], 30_000

    def write(line):
        for done in range(count):
            file.write(line)
            if done % 50 == 0:
                file.flush()

    with huffpack.open(raw := io.BytesIO(), "wb", level=1) as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(write, lines))
    assert sorted(huffpack.decompress(raw.getvalue()).splitlines(True)) == sorted(lines * count)
