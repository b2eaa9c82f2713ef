import io
import os
import pickle
import tarfile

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
