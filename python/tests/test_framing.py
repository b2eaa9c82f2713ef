"""`long` and `rsyncable`."""

import io
import random

import fsspec
import huffpack
import pytest

ONCE = random.Random(1).randbytes(5 << 20)


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("long", [True, 23, 31])
def test_long_finds_far_repeats(long, tmp_path):
    packed = huffpack.compress(ONCE * 3, long=long, threads=2)
    assert len(packed) < len(ONCE) + 2000
    assert huffpack.decompress(packed, threads=2) == ONCE * 3
    with huffpack.open(tmp_path / "a.huf", "wb", long=long) as file:
        file.write(ONCE * 3)
    assert (tmp_path / "a.huf").read_bytes() == packed
    with huffpack.open(tmp_path / "a.huf") as file:
        file.seek(2 * len(ONCE) + 7)
        assert file.read(9) == ONCE[7:16]


def test_a_large_window_on_a_stream_must_be_allowed():
    packed = huffpack.compress(b"abc" * 99, long=28)
    with pytest.raises(huffpack.HuffError, match="long=28"):
        huffpack.open(Pipe(packed)).read()
    assert huffpack.open(Pipe(packed), long=28).read() == b"abc" * 99


def test_the_file_system_writes_and_reads_parts(tmp_path):
    fs, path = fsspec.filesystem("huff", long=True), str(tmp_path / "a.huf")
    fs.pipe_file(path, ONCE * 3)
    assert (tmp_path / "a.huf").stat().st_size < len(ONCE) + 2000
    assert fsspec.filesystem("huff").cat_file(path, -9) == ONCE[-9:]


def test_rsyncable_keeps_an_edit_local():
    old = huffpack.compress(ONCE * 3, rsyncable=True)
    edited = huffpack.compress(b"new" + ONCE * 3, rsyncable=True)
    assert old[-3 << 20 : -1000] in edited
    assert huffpack.decompress(edited) == b"new" + ONCE * 3


@pytest.mark.parametrize("options", [{"long": 9}, {"long": 32}, {"long": True, "rsyncable": True}])
def test_wrong_options_cost_no_file(options, tmp_path):
    (tmp_path / "a").write_bytes(b"kept")
    with pytest.raises(ValueError, match="long"):
        huffpack.open(tmp_path / "a", "wb", **options)
    with pytest.raises(ValueError, match="long"):
        huffpack.compress(b"", **options)
    assert (tmp_path / "a").read_bytes() == b"kept"
