import io
import os
import signal
import threading

import huffpack
import pytest


@pytest.fixture
def ticks():
    """Starts a timer that calls a handler again and again."""

    def start(handler, seconds=0.0007):
        signal.signal(signal.SIGALRM, lambda _, frame: handler(frame))
        signal.setitimer(signal.ITIMER_REAL, seconds, seconds)

    before = signal.getsignal(signal.SIGALRM)
    yield start
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)


def interrupted(ticks, call):
    """Makes `call` until it says that it is done, and gives it a Ctrl-C every few times."""
    is_armed, count = False, 0

    def interrupt(_):
        nonlocal is_armed
        if is_armed:
            is_armed = False
            raise KeyboardInterrupt

    ticks(interrupt)
    while True:
        try:
            is_armed = True
            while call():
                pass
            is_armed = False
            return count
        except KeyboardInterrupt:
            count += 1


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_ctrl_c_loses_no_write_that_has_returned(tmp_path, ticks, mode):
    numbers, written = iter(range(300_000)), []

    def write():
        if (number := next(numbers, None)) is not None:
            file.write(f"{number}\n" if mode == "wt" else b"%d\n" % number)
            written.append(number)
        return number is not None

    with huffpack.open(path := tmp_path / "log.huf", mode, 6) as file:
        assert interrupted(ticks, write) > 3
    got = [int(line) for line in huffpack.open(path)]
    assert got == sorted(set(got)) and set(got) >= set(written)


def test_ctrl_c_in_a_long_write_keeps_its_start(tmp_path, ticks, weights):
    data = memoryview(weights).cast("B")
    with huffpack.open(path := tmp_path / "w.huf", "wb", 6) as file:
        assert interrupted(ticks, lambda: file.write(data[file.tell() :])) > 1
    assert path.read_bytes() == huffpack.compress(weights, 6)


def test_ctrl_c_within_the_file_below_leaves_no_end_mark(weights):
    class Interrupted(io.BytesIO):
        def write(self, data):
            if self.tell() and not hasattr(self, "was_hit"):
                self.was_hit = True
                raise KeyboardInterrupt
            return super().write(data)

    with huffpack.open(raw := Interrupted(), "wb") as file:
        with pytest.raises(KeyboardInterrupt):
            file.write(weights)
        with pytest.raises(OSError, match="incomplete"):
            file.write(b"more")
    with pytest.raises(huffpack.HuffError, match="truncated"):
        huffpack.decompress(raw.getvalue())


def test_a_handler_may_write_too(tmp_path, ticks):
    with huffpack.open(path := tmp_path / "log.huf", "wb") as file:
        ticks(lambda _: file.write(b"!"))
        for _ in range(99):
            file.write(b"line\n" * 99_999)
        signal.setitimer(signal.ITIMER_REAL, 0)
    data = huffpack.open(path).read()
    assert b"!" in data and data.replace(b"!", b"") == b"line\n" * 99_999 * 99


def test_ctrl_c_ends_the_wait_for_a_fifo(tmp_path, ticks):
    def interrupt(_):
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise KeyboardInterrupt

    os.mkfifo(path := tmp_path / "fifo")
    writer, packed = os.open(path, os.O_RDWR), huffpack.compress(b"late")
    os.write(writer, packed[:9])
    # If the signal does not end the wait, this does.
    (rescue := threading.Timer(20, os.close, [writer])).start()
    with huffpack.open(path) as file:
        with pytest.raises(KeyboardInterrupt):
            ticks(interrupt, 0.1)
            file.read()
        assert rescue.is_alive()
        rescue.cancel()
        os.write(writer, packed[9:])
        os.close(writer)
        assert file.read() == b"late"
