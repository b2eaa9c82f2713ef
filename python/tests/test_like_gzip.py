"""Random sequences of calls, on gzip's files and on ours. docs/python.md lists what is left out."""

import array
import gzip
import io
import random

import huffpack
import numpy as np
import pytest

SEEDS = range(40)


class Broken(Exception):
    pass


class OnlyRead:
    def __init__(self, packed):
        self.read = io.BytesIO(packed).read


class Pipe(io.RawIOBase):
    def __init__(self, packed):
        self.readinto = io.BytesIO(packed).readinto

    def readable(self):
        return True


class Short(io.BytesIO):
    def read(self, size):
        return super().read(min(size, 1 + self.tell() * 7919 % 5000))


class Flaky(Short):
    def __init__(self, packed):
        super().__init__(packed)
        self.rng = random.Random(len(packed))

    def read(self, size):
        if self.rng.random() < 0.2:
            raise Broken
        return super().read(size)


class FlakyPipe:
    def __init__(self, packed):
        self.read = Flaky(packed).read


class OnlyWrite:
    def __init__(self):
        self.kept = io.BytesIO()
        self.getvalue, self.flush = self.kept.getvalue, self.kept.flush

    def write(self, data):
        self.kept.write(data)


def outcome(call, file):
    """What a caller can tell apart. A call that the source has broken is made again."""
    while True:
        try:
            return call(file)
        except Broken:
            pass
        except BufferError:
            return ValueError
        except Exception as error:
            kinds = [OSError, ValueError, TypeError, OverflowError]
            return next(kind for kind in kinds if isinstance(error, kind))


def lines(rng):
    words = ["a", "été", "日本", "\r\n", "\n", "\n", "x" * 300, " "]
    return "".join(rng.choices(words, k=rng.choice([0, 3, 50, 6000])))


def packed(module, pieces):
    raw = io.BytesIO()
    for piece in pieces:
        with module.open(raw, "wb", 1) as file:
            file.write(piece[:99])
            file.flush()
            file.write(piece[99:])
    return raw.getvalue()


def into(method, make):
    def call(file):
        count = getattr(file, method)(out := make())
        return count, bytes(out)[:count]

    return call


def peek(size):
    """How much it gives is each file's own affair."""
    return lambda file: file.peek(size)[:1]


def method(name, *arguments):
    return lambda file: getattr(file, name)(*arguments)


def any_mode(rng, may_flush=True):
    names = ["tell", "tell", "readable", "writable", "isatty"]
    name = rng.choice(names + ["flush", "truncate"] * may_flush)
    return rng.choice([method(name)] * 9 + [lambda file: file.closed])


def reading(rng, size, can_seek, is_text):
    count = rng.choice([0, 1, 7, 8192, 70_000, np.int64(30), True, -1, None, 1.5, "2"])
    calls = [method("read", count), method("readline", count), method("readlines", count)]
    calls += [method("readline")] * 3 + [method("read", 99), lambda f: next(f, None)]
    # After `next` and a flush, any text file's `tell` is wherever its last read below ended.
    calls += [any_mode(rng, not is_text), method("write", "x" if is_text else b"x")]
    if is_text:
        return rng.choice(calls + [method("seek", 0), lambda f: f.seek(f.tell())] * can_seek)
    makers = [lambda: bytearray(5), bytearray, lambda: array.array("i", [0] * 20_000), bytes]
    calls += [into("readinto", rng.choice(makers)), peek(rng.choice([0, 1, 10**6]))]
    calls += [method("read1", 0), method("read1", 1), into("readinto1", lambda: bytearray(1))]
    calls += [method("seek", rng.choice([0, 5, np.int32(9), 80_000, 10**9]), 1)]
    calls += [method("seek", *rng.choice([(1.5,), (None,), (0, 7), (0, 2), (5, 2)]))]
    if can_seek:
        far = rng.randrange(-size // 4 - 9, size + 99)
        calls += [method("seek", far)] * 4 + [method("seek", -far, 2), method("seek", -far // 9, 1)]
        calls += [method("rewind"), method("seekable")]
    return rng.choice(calls)


def writing(rng, is_text):
    text, grid = lines(rng), np.arange(6000, dtype="u2").reshape(60, 100)
    calls = [any_mode(rng), method("read"), method("seekable")]
    if is_text:
        return rng.choice(calls + [method("write", text), method("writelines", [text, "\n"])] * 3)
    data = text.encode()
    odd = [bytearray(data), memoryview(data)[3:], array.array("i", range(9)), grid, grid.T]
    odd += [grid[:, ::2], np.float32(1), text, None, 5]
    calls += [method("write", data), method("write", rng.choice(odd))] * 3
    calls += [method("writelines", [data, b"\n"]), method("peek", 1), method("rewind")]
    calls += [method("seek", rng.choice([0, 1, 70_000, -1]), rng.choice([1, 1, 2]))]
    return rng.choice(calls + [lambda file: file.seek(file.tell() + 3)])


def compare(files, next_call):
    """Returns how many of the calls gave something."""
    given = 0
    for step in range(60):
        call = next_call()
        theirs, ours = (outcome(call, file) for file in files)
        assert ours == theirs, (step, [cell.cell_contents for cell in call.__closure__ or []])
        given += bool(ours) and not isinstance(ours, type)
    for name, *arguments in [["close"], ["close"], ["read"], ["write", b""], ["tell"], ["flush"]]:
        theirs, ours = (outcome(method(name, *arguments), file) for file in files)
        assert ours == theirs, name
    return given


@pytest.mark.parametrize("source", ["path", io.BytesIO, Short, Flaky, Pipe, OnlyRead, FlakyPipe])
@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_reading(tmp_path, source, mode):
    is_flaky, is_text, given = source in (Flaky, FlakyPipe), mode == "rt", 0
    if is_flaky and is_text:
        # Python's text layer drops what it has gathered when the file below raises.
        source = lambda data: io.BufferedReader(Pipe(data))  # noqa: E731
    can_seek = source in ("path", io.BytesIO, Short, Flaky)
    for seed in SEEDS:
        rng = random.Random(seed)
        pieces = [lines(rng).encode() for _ in range(rng.randint(1, 3))]
        options = {"encoding": "utf-8", "newline": rng.choice([None, ""])} if is_text else {}
        files = []
        for module, more in [(gzip, {}), (huffpack, {"threads": 1 + seed % 2})]:
            data = packed(module, pieces)
            if source == "path":
                (file := tmp_path / module.__name__).write_bytes(data)
            else:
                # gzip loses data when its source fails or is short, so its own is neither.
                is_spared = module is gzip and source in (Flaky, FlakyPipe, Short)
                file = (io.BytesIO if is_spared else source)(data)
            files.append(module.open(file, mode, **options, **more))
        size = sum(map(len, pieces))
        given += compare(files, lambda: reading(rng, size, can_seek, is_text))  # noqa: B023
    assert given > 5 * len(SEEDS)


@pytest.mark.parametrize("sink", ["path", io.BytesIO, OnlyWrite])
@pytest.mark.parametrize("mode", ["wb", "ab", "wt", "at"])
def test_writing(tmp_path, sink, mode):
    for seed in SEEDS[:15]:
        rng, is_text = random.Random(seed), "t" in mode
        options = {"encoding": rng.choice(["utf-8", "utf-16", "utf-8-sig"])} if is_text else {}
        modules = [gzip, huffpack]
        sinks = [tmp_path / f"{seed}{m.__name__}" if sink == "path" else sink() for m in modules]
        for _ in range(2):
            files = [m.open(to, mode, 1, **options) for m, to in zip(modules, sinks, strict=True)]
            assert compare(files, lambda: writing(rng, is_text))  # noqa: B023
        theirs, ours = (to.read_bytes() if sink == "path" else to.getvalue() for to in sinks)
        assert huffpack.decompress(ours) == gzip.decompress(theirs)


@pytest.mark.parametrize("module", [gzip, huffpack])
def test_a_sink_that_fails_raises_and_never_holds_a_whole_file(module):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > self.room:
                raise Broken
            return super().write(data)

    data = random.Random(1).randbytes(3 << 20)
    for room in [20, 9999, 1 << 20, 3 << 20]:
        (raw := Full()).room = room
        with pytest.raises(Broken), module.open(raw, "wb", 1) as file:
            for start in range(0, len(data), 50_000):
                file.write(data[start : start + 50_000])
        with pytest.raises((EOFError, OSError, huffpack.HuffError)):
            module.open(io.BytesIO(raw.getvalue())).read()
