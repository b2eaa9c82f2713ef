import json
import random

import huffpack
import ml_dtypes
import numpy as np
import pytest
import safetensors.numpy
from huffpack.safetensors import load_file, safe_open, save_file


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


def test_torch(tmp_path):
    torch = pytest.importorskip("torch")
    grid = torch.arange(6000.0).reshape(60, 100)
    tensors = {"b": grid.bfloat16(), "t": grid.T.requires_grad_(), "n": torch.tensor(3)}
    save_file(tensors | {"none": torch.zeros(0, 2)}, path := tmp_path / "m.huf")
    got = load_file(path, "torch")
    assert all(torch.equal(got[name], tensors[name]) for name in tensors)
    with safe_open(path, framework="pt") as file:
        assert torch.equal(file.get_slice("b")[5:50:3, 7], tensors["b"][5:50:3, 7])
