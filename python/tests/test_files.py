import gc
import io
import os
import pickle
import tarfile
import threading
import zipfile

import huffpack
import numpy as np
import pandas as pd
import pytest


def test_modes_text_and_lines(tmp_path, huff):
    path = tmp_path / "log.huf"
    for mode, line in [("xt", "één\n"), ("at", "twee\n")]:
        with huffpack.open(path, mode, encoding="utf-8") as file:
            file.write(line)
    assert huff(path.read_bytes(), "-d") == "één\ntwee\n".encode()
    with huffpack.open(str(path), "rt", encoding="utf-8") as file:
        assert list(file) == ["één\n", "twee\n"]
    for wrong in [{"mode": "w", "level": 0}, {"mode": "wt", "encoding": "none"}, {"mode": "r+"}]:
        with pytest.raises((ValueError, LookupError)):
            huffpack.open(path, **wrong)
    with pytest.raises(FileExistsError):
        huffpack.open(path, "x")
    with pytest.raises(FileNotFoundError, match="missing"):
        huffpack.open(tmp_path / "missing")
    with huffpack.open(os.fsencode(path)) as file:
        assert file.readlines()[1] == b"twee\n"
    with pytest.raises(ValueError, match="closed"):
        file.read()


def test_a_file_object_stays_open_and_gets_the_same_bytes(weights):
    raw = io.BytesIO()
    with huffpack.open(raw, "wb") as file:
        assert file.write(weights[:9]) + file.write(weights[9:]) == file.tell() == weights.nbytes
    assert raw.getvalue() == huffpack.compress(weights)


def test_a_seek_reads_about_one_block(weights):
    class Counted(io.BytesIO):
        count = 0

        def read(self, size):
            self.count += size
            return super().read(size)

    raw, data = Counted(b"head" + huffpack.compress(weights)), weights.tobytes()
    raw.seek(4)
    with huffpack.open(raw, threads=2) as file:
        assert file.seek(-10, os.SEEK_END) == len(data) - 10 and file.read() == data[-10:]
        assert file.seek(2_500_000) and file.read(99) == data[2_500_000:][:99]
        assert raw.count < 2 << 20
        assert file.seek(-5, os.SEEK_CUR) and file.read(3_000_000) == data[2_500_094:][:3_000_000]


def test_a_live_pipe():
    reading, writing = os.pipe()
    with open(reading, "rb") as source, huffpack.open(source) as reader:
        with open(writing, "wb") as sink, huffpack.open(sink, "w") as writer:
            writer.write(b"first\n")
            writer.flush()
            assert not reader.seekable() and reader.readline() == b"first\n"
            writer.write(b"last")
        assert reader.read() == b"last"


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_flushed_lines_come_before_the_error(mode, threads):
    writer = huffpack.open(raw := io.BytesIO(), "wb")
    for count in [10, 300_000]:
        writer.write(b"event\n" * count)
        writer.flush()
    got = []
    with pytest.raises(huffpack.HuffError, match="truncated"):
        got.extend(huffpack.open(io.BytesIO(raw.getvalue()), mode, threads=threads))
    assert len(got) == 300_010
    # A read that fails has taken nothing.
    file = huffpack.open(io.BytesIO(raw.getvalue()), threads=threads)
    with pytest.raises(huffpack.HuffError, match="truncated"):
        file.read()
    assert file.tell() == 0 and file.read(6 * 300_010) == b"event\n" * 300_010


@pytest.mark.parametrize("buffering", [0, -1])
@pytest.mark.parametrize("mode", ["rb", "rt"])
@pytest.mark.parametrize("call", [("read",), ("read", 99), ("readline",)])
def test_a_source_that_is_not_ready_loses_nothing(buffering, mode, call):
    writer, got = huffpack.open(raw := io.BytesIO(), "wb"), []
    for piece in [b"fir", b"st\nsecond\n", b"third"]:
        writer.write(piece)
        writer.flush()
    writer.close()
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb", buffering) as source, huffpack.open(source, mode) as file:
        for byte in raw.getvalue():
            os.write(writing, bytes([byte]))
            try:
                data = getattr(file, call[0])(*call[1:])
            except BlockingIOError:
                continue
            # In binary, nothing at all means the end.
            assert data or mode == "rt"
            got.append(data)
        os.close(writing)
        got.append(file.read())
    assert got[0][:0].join(got) in (b"first\nsecond\nthird", "first\nsecond\nthird")


def test_members_of_archives(weights):
    class Forwards(io.BytesIO):
        def seek(self, position):
            assert position >= self.tell()
            return super().seek(position)

    packed, archive = huffpack.compress(weights), io.BytesIO()
    for threads in [1, 2]:
        assert huffpack.open(Forwards(packed), threads=threads).read() == weights.tobytes()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        (member := tarfile.TarInfo("w")).size = len(packed)
        tar.addfile(member, io.BytesIO(packed))
    tar = tarfile.open(fileobj=io.BytesIO(archive.getvalue()), mode="r|")
    assert huffpack.open(tar.extractfile(tar.next())).read() == weights.tobytes()
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr("w", packed)
    with huffpack.open(zipfile.ZipFile(archive).open("w")) as file:
        assert file.seek(-4, os.SEEK_END) and file.read() == weights[-1].tobytes()


def test_a_buffered_object_with_only_read():
    class OnlyRead(io.BufferedIOBase):
        read = io.BytesIO(huffpack.compress(b"hello")).read

    assert huffpack.open(OnlyRead()).read() == b"hello"


def test_short_writes_below_and_threads_above():
    class Short(io.BytesIO):
        def write(self, data):
            return super().write(data[:9999])

    def write(letter):
        for size in [10, 70_000, 3 << 20] * 3:
            file.write(letter * size + b"\n")

    with huffpack.open(raw := Short(), "wb") as file:
        threads = [threading.Thread(target=write, args=[letter]) for letter in [b"a", b"b", b"c"]]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    lines = huffpack.decompress(raw.getvalue()).splitlines()
    assert len(lines) == 27 and all(len(set(line)) == 1 for line in lines)


def test_a_file_that_nobody_closes_is_finished(tmp_path):
    huffpack.open(filename=tmp_path / "a", mode="wb", compresslevel=np.int8(6)).write(b"data")
    huffpack.open(tmp_path / "b", "wt").write("data")
    cycle = [huffpack.open(tmp_path / "c", "wb")]
    cycle.append(cycle)
    cycle[0].write(b"data")
    del cycle
    gc.collect()
    assert [huffpack.open(tmp_path / name).read() for name in "abc"] == [b"data"] * 3


def test_failures_come_through(weights):
    class Failing(io.BytesIO):
        def read(self, size):
            raise ZeroDivisionError

        def write(self, data):
            if self.tell() > 99 and len(data) > 99:
                raise ZeroDivisionError
            return super().write(data)

    with pytest.raises(ZeroDivisionError):
        huffpack.open(Failing()).read()
    with pytest.raises(ZeroDivisionError), huffpack.open(raw := Failing(), "w") as file:
        file.write(weights)
    with pytest.raises(TypeError, match="objects"):
        huffpack.open(io.BytesIO(), "w").write(np.array([None]))
    with pytest.raises(huffpack.HuffError, match="truncated"):
        huffpack.open(io.BytesIO(raw.getvalue())).read()


def test_tarfile_pickle_numpy_and_pandas(tmp_path, weights):
    path, frame = tmp_path / "x.huf", pd.DataFrame({"n": range(9999), "name": "é"})

    def there_and_back(write, read):
        with huffpack.open(path, "wb") as file:
            write(file)
        with huffpack.open(path) as file:
            return read(file)

    def pack(file):
        with tarfile.open(fileobj=file, mode="w") as tar:
            tar.add(__file__, "first")
            tar.add(__file__, "second")

    def unpack(file):
        return tarfile.open(fileobj=file).extractfile("second").read()

    assert b"def unpack" in there_and_back(pack, unpack)
    assert np.array_equal(
        there_and_back(lambda f: pickle.dump(weights, f, 5), pickle.load), weights
    )
    assert np.array_equal(there_and_back(lambda f: np.save(f, weights), np.load), weights)
    archived = there_and_back(lambda f: np.savez(f, w=weights), lambda f: np.load(f)["w"])
    assert np.array_equal(archived, weights)
    assert there_and_back(lambda f: frame.to_csv(f, index=False), pd.read_csv).equals(frame)
