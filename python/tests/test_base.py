"""Compressing against an earlier checkpoint."""

import io
import itertools
import mmap
import os
import threading

import huffpack
import numpy as np
import pytest
from huffpack import safetensors


@pytest.fixture(scope="module")
def tuned(weights):
    tuned = weights.copy()
    tuned.view("<u4")[::97] += 1
    return tuned


@pytest.fixture
def old(weights, tmp_path):
    weights.tofile(path := tmp_path / "old")
    return path


def test_a_base_is_a_path_or_a_buffer(weights, tuned, old, huff):
    packed = huff(tuned.tobytes(), "--base", old)
    assert len(packed) < tuned.nbytes / 100
    for base in [old, str(old), weights, weights.tobytes(), huffpack.compress(weights)]:
        for threads in [1, 2]:
            assert huffpack.compress(tuned, base=base, threads=threads) == packed
            assert huffpack.decompress(packed, base=base, threads=threads) == tuned.tobytes()
        huffpack.decompress(packed, base=base, out=(out := np.empty_like(tuned)))
        assert np.array_equal(out, tuned)


def test_a_missing_or_wrong_base_is_named(weights, tuned, tmp_path):
    packed = huffpack.compress(tuned, base=weights)
    with pytest.raises(huffpack.HuffError, match="needs its base"):
        huffpack.decompress(packed)
    with pytest.raises(huffpack.HuffError, match="wrong base"):
        huffpack.decompress(packed, base=tuned)
    with pytest.raises(FileNotFoundError):
        huffpack.decompress(packed, base=tmp_path / "gone")
    with pytest.raises((OSError, ValueError), match="needs a base in turn"):
        huffpack.compress(tuned, base=packed)


def test_out_may_not_overlap_the_base(weights, tuned):
    packed, base = huffpack.compress(tuned, base=weights), weights.copy()
    with pytest.raises(ValueError, match="shares memory with the base"):
        huffpack.decompress(packed, base=base, out=base)
    assert np.array_equal(base, weights)


def test_files_are_written_and_read_against_a_base(tuned, old, tmp_path):
    with huffpack.open(path := tmp_path / "new.huf", "wb", base=old) as file:
        file.write(tuned)
    assert path.read_bytes() == huffpack.compress(tuned, base=old)
    for source in [path, io.BytesIO(path.read_bytes())]:
        with huffpack.open(source, base=old) as file:
            file.seek(4_000_000)
            assert file.read(8) == tuned[1_000_000:1_000_002].tobytes()


def test_the_base_is_never_overwritten(weights, tuned, old, tmp_path):
    os.link(old, hard := tmp_path / "hard")
    (soft := tmp_path / "soft").symlink_to(old)
    for name in [old, hard, soft, os.fsencode(old)]:
        for mode in ["wb", "ab", "wt"]:
            with pytest.raises(ValueError, match="is the base"):
                huffpack.open(name, mode, base=old)
    with old.open("r+b") as file, pytest.raises(ValueError, match="is the base"):
        huffpack.open(file, "wb", base=soft)
    with pytest.raises(ValueError, match="is the base"):
        safetensors.save_file({"w": tuned}, old, base=hard)
    assert old.read_bytes() == weights.tobytes()


def test_checkpoints_stay_lazy(weights, tuned, tmp_path):
    first, second = tmp_path / "0.safetensors.huf", tmp_path / "1.safetensors.huf"
    safetensors.save_file({"a": weights, "b": -weights[::-1]}, first)
    tensors = {"a": tuned, "b": -tuned[::-1]}
    safetensors.save_file(tensors, second, {"step": "1000"}, base=first)
    assert second.stat().st_size < first.stat().st_size / 50
    loaded = safetensors.load_file(second, "numpy", base=first)
    again = safetensors.load(safetensors.save(tensors, base=first), "numpy", base=first)
    for name, tensor in tensors.items():
        assert np.array_equal(loaded[name], tensor)
        assert np.array_equal(again[name], tensor)

    changed = bytearray(huffpack.decompress(first.read_bytes()))
    changed[-1000] ^= 1
    with safetensors.safe_open(second, "numpy", base=changed) as file:
        assert np.array_equal(file.get_tensor("a"), tuned)
        with pytest.raises(huffpack.HuffError, match="wrong base"):
            file.get_tensor("b")


@pytest.mark.parametrize("system_tells", [True, False])
def test_out_may_not_map_the_file_of_the_base(weights, tuned, old, monkeypatch, system_tells):
    if not system_tells:
        monkeypatch.setattr("huffpack._mapping._MAPS", f"{old}.gone")
    packed, whole = huffpack.compress(tuned, base=old), np.memmap(old, mode="r+")
    outs = [whole, np.asarray(whole).view("f4"), memoryview(whole)]
    if system_tells:
        with old.open("r+b") as file:
            outs.append(mmap.mmap(file.fileno(), 0))
    for base, out in itertools.product([old, np.memmap(old, mode="r")], outs):
        with pytest.raises(ValueError, match="maps the file of the base"):
            huffpack.decompress(packed, base=base, out=out)
        with huffpack.open(io.BytesIO(packed), base=base) as file:
            for read in [file.readinto, file.readinto1]:
                with pytest.raises(ValueError, match="maps the file of the base"):
                    read(out)
    with pytest.raises(ValueError, match="is the base"):
        huffpack.open(old, "wb", base=whole)
    for out in [np.memmap(old, mode="c"), np.memmap(f"{old}.new", mode="w+", shape=whole.shape)]:
        huffpack.decompress(packed, base=old, out=out)
        assert out.tobytes() == tuned.tobytes()
    assert old.read_bytes() == weights.tobytes()


def test_out_may_map_only_another_part_of_the_file_of_the_data(tmp_path):
    packed = huffpack.compress(data := b"data" * 5000)
    (path := tmp_path / "both").write_bytes(packed + bytes(len(data)))
    source, out = np.memmap(path, mode="r")[: len(packed)], np.memmap(path, mode="r+")
    with pytest.raises(ValueError, match="maps the file of data"):
        huffpack.decompress(source, out=out[len(packed) - 1 :])
    huffpack.decompress(source, out=out[len(packed) :])
    assert path.read_bytes() == packed + data


def rewrite(path):
    """Changes a byte, and leaves the size and the time of modification as they were."""
    before = path.stat()
    with path.open("r+b") as file:
        file.write(b"x")
    # The system's clock for files may tick only every few milliseconds.
    while True:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        if path.stat().st_ctime_ns != before.st_ctime_ns:
            return


@pytest.mark.parametrize("change", [rewrite, lambda path: os.truncate(path, 5_000_000)])
def test_a_base_that_changes_costs_the_end_mark(tuned, old, change):
    file = huffpack.open(raw := io.BytesIO(), "wb", base=old)
    file.write(tuned[:1_100_000])
    change(old)
    with pytest.raises(OSError, match="the base .*old has changed"):
        file.close()
    with pytest.raises(huffpack.HuffError, match="truncated"):
        huffpack.decompress(raw.getvalue(), base=old)


def test_compress_notices_a_base_that_changes(tuned, old):
    is_done = threading.Event()

    def grow():
        with old.open("ab", buffering=0) as file:
            while not is_done.is_set():
                file.write(b"x")

    (thread := threading.Thread(target=grow)).start()
    try:
        with pytest.raises(OSError, match="has changed"):
            # The other thread may get no turn during one call.
            for _ in range(200):
                huffpack.compress(tuned, base=old)
    finally:
        is_done.set()
        thread.join()
