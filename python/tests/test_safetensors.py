import json
import os
import random

import huffpack
import ml_dtypes
import numpy as np
import pytest
import safetensors.numpy
from huffpack.safetensors import load, load_file, safe_open, save, save_file


@pytest.fixture(scope="module")
def tensors(weights):
    return {
        "big": weights.reshape(5, 300, 1000),
        "half": weights[:999].astype("f2"),
        "mask": weights[:7] > 0,
        "none": np.zeros((0, 3), "i8"),
        "step": np.array(7),
    }


def same(a, b):
    return (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes())


def test_both_ways_with_the_command_and_the_safetensors_package(tmp_path, huff, tensors):
    path = tmp_path / "m.huf"
    path.write_bytes(huff(safetensors.numpy.save(tensors, {"by": "é"})))
    with safe_open(path) as file:
        assert (file.keys(), file.metadata()) == (sorted(tensors), {"by": "é"})
    ours = load_file(path)
    save_file(tensors, path)
    theirs = safetensors.numpy.load(huff(path.read_bytes(), "-d"))
    assert all(same(got[name], tensors[name]) for got in [ours, theirs] for name in tensors)
    assert ours["big"].flags.writeable and len(list(tmp_path.iterdir())) == 1


def test_bfloat16_and_arrays_in_other_layouts(tmp_path, weights):
    grid, path = weights[:600].reshape(20, 30), tmp_path / "m.huf"
    tensors = {"b": grid.astype(ml_dtypes.bfloat16), "t": grid.T, "swapped": grid.astype(">f4")}
    save_file(tensors, path)
    with pytest.raises(TypeError, match="'words'"):
        save_file({"words": np.array(["a"])}, path)
    got = load_file(path)
    assert same(got["b"], tensors["b"]) and same(got["t"], grid.T) and same(got["swapped"], grid)


def test_slices_are_numpys_and_decode_only_their_part(tmp_path, tensors):
    save_file(tensors, path := tmp_path / "m.huf")
    s = np.s_
    with safe_open(path) as file:
        part = file.get_slice("big")
        assert (part.get_shape(), part.get_dtype()) == ([5, 300, 1000], "F32")
        for key in [
            1,
            -1,
            s[:],
            s[1:3],
            s[::2],
            s[::-2],
            s[3:1],
            s[2, 5:90:7],
            s[..., 3],
            s[:, :2],
        ]:
            assert same(part[key], tensors["big"][key]), key
        for key in [s[1, 2, 3], s[1, :, [2, 3]], s[None, 1], s[4:2:-1, 0], s[0, 1:1:-1]]:
            assert same(part[key], tensors["big"][key]), key
        with pytest.raises(IndexError):
            part[5]
    damaged = bytearray(path.read_bytes())
    damaged[3_000_000] ^= 1
    path.write_bytes(damaged)
    with safe_open(path) as file:
        assert same(file.get_slice("big")[0], tensors["big"][0])
        assert same(file.get_tensor("half"), tensors["half"])
        with pytest.raises(huffpack.HuffError, match="damaged"):
            file.get_tensor("big")


def checkpoint(path, header, size=8):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    path.write_bytes(huffpack.compress(len(text).to_bytes(8, "little") + text + bytes(size)))
    return path


def entry(shape, start, end):
    return {"dtype": "F32", "shape": shape, "data_offsets": [start, end]}


@pytest.mark.parametrize(
    "header, message",
    [
        ({"a": entry([3], 0, 8)}, "do not fit"),
        ({"a": entry([4], 0, 16)}, "take 16 bytes, but 8"),
        ({"a": entry([2], 0, 8), "b": entry([1], 4, 8)}, "'b' starts at byte 4"),
        ({"a": entry([1], 4, 8)}, "'a' starts at byte 4"),
        ({"a": entry([2], 8, 0)}, "no valid offsets"),
        ({"a": entry([-1, -2], 0, 8)}, "no valid shape"),
        ({"a": entry([2**40, 2**40, 0], 0, 0)}, "no valid shape"),
        ({"a": entry([2], 0, 8) | {"dtype": "F4"}}, "'F4' are not supported"),
        ({"__metadata__": {"n": 1}}, "metadata"),
        ([], "not a JSON object"),
        (b'{"a": 1, "a": 2}', "repeated"),
        pytest.param(b"[" * 99_999, "its header", id="deep"),
    ],
)
def test_a_header_is_checked(tmp_path, header, message):
    with pytest.raises(huffpack.HuffError, match=message):
        load_file(checkpoint(tmp_path / "m.huf", header))


def test_a_changed_header_loads_or_is_refused(tmp_path):
    rng, loaded = random.Random(1952), 0
    for _ in range(1000):
        text = bytearray(json.dumps({"a": entry([1, 1], 0, 4), "b": entry([], 4, 8)}).encode())
        text[rng.randrange(len(text))] = rng.choice(b'019-.e"[]{}, a\xff')
        try:
            tensors = load_file(checkpoint(tmp_path / "m.huf", bytes(text)))
        except huffpack.HuffError:
            continue
        assert sum(tensor.nbytes for tensor in tensors.values()) == 8
        loaded += 1
    assert 10 < loaded < 500


def test_the_spellings_of_safetensors(tmp_path, tensors):
    save_file(tensor_dict=tensors, filename=(path := tmp_path / "m.huf"))
    assert save(tensors) == path.read_bytes()
    theirs = safetensors.numpy.load(huffpack.decompress(save(tensor_dict=tensors, metadata={})))
    for got in [
        theirs,
        load(path.read_bytes()),
        load_file(filename=path, backend="pread"),
        load_file(path=path, device="cpu", threads=np.int64(2)),
        safe_open(filename=os.fsencode(path), framework="np", device=None).get_tensors(),
    ]:
        assert got.keys() == tensors.keys() and all(same(got[n], tensors[n]) for n in tensors)
    with pytest.raises(ValueError, match="framework must be"):
        load_file(path, "nunpy")
    with pytest.raises(TypeError, match="another name"):
        load_file(path=path, filename=path)


def test_what_would_not_load_is_not_saved(tmp_path, monkeypatch):
    class Lying:
        dtype, shape = np.dtype("f4"), (np.int64(3),)

        def __array__(self, dtype=None, copy=None):
            return np.zeros(2, "f4")

    monkeypatch.setattr(huffpack.safetensors._header, "LONGEST", 999)
    save_file({"old": np.ones(1)}, path := tmp_path / "m.huf")
    for tensors, metadata, message in [
        ({}, {"notes": "x" * 999}, "at most 999"),
        ({"a": np.zeros((1,) * 33)}, None, "32 dimensions"),
        ({"\udc80": np.zeros(1)}, None, "surrogates"),
        ({"a": Lying()}, None, "do not fit"),
    ]:
        with pytest.raises(ValueError, match=message):
            save_file(tensors, path, metadata)
    assert list(load_file(path)) == ["old"] and list(tmp_path.iterdir()) == [path]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_workers_share_no_offset(tmp_path, tensors):
    def offsets():
        links = {fd: os.path.realpath(f"/proc/self/fd/{fd}") for fd in os.listdir("/proc/self/fd")}
        return [os.lseek(int(fd), 0, os.SEEK_CUR) for fd in links if links[fd] == str(path)]

    save_file(tensors, path := tmp_path / "m.huf")
    with safe_open(path) as file:
        children = []
        for _ in range(3):
            if (child := os.fork()) == 0:
                try:
                    names = list(tensors) * 9
                    os._exit(not all(same(file.get_tensor(n), tensors[n]) for n in names))
                finally:
                    os._exit(2)
            children.append(child)
        assert [os.waitpid(child, 0)[1] for child in children] == [0] * 3
        # The race is rare, but its cause shows every time.
        assert offsets() == [0]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_tensors_of_torch_with_no_memory_are_refused(tmp_path):
    torch = pytest.importorskip("torch")
    values, freed = torch.arange(4.0), torch.ones(9, 9).T
    freed.untyped_storage().resize_(0)
    masked = torch.masked.masked_tensor(values, values > 1)
    for tensor in [masked, values.to_sparse(), values.to("meta"), freed]:
        with pytest.raises(ValueError, match="no dense memory"):
            save_file({"t": tensor}, tmp_path / "m.huf")
    assert not list(tmp_path.iterdir())


def test_torch(tmp_path):
    torch = pytest.importorskip("torch")
    grid = torch.arange(6000.0).reshape(60, 100)
    tensors = {"b": grid.bfloat16(), "t": grid.T.requires_grad_(), "n": torch.tensor(3)}
    save_file(tensors | {"none": torch.zeros(0, 2)}, path := tmp_path / "m.huf")
    for second in ["torch", "cpu", torch.device("cpu")]:
        for got in [load_file(path, second), load(save(tensors), second)]:
            assert all(torch.equal(got[name], tensors[name]) for name in tensors)
    assert load_file(path, device="meta")["b"].is_meta
    with safe_open(path, framework="pt", device=None) as file:
        assert torch.equal(file.get_slice("b")[5:50:3, 7], tensors["b"][5:50:3, 7])
