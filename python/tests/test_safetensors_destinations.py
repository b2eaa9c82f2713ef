"""`save_file` takes the URLs and the file objects that `load_file` takes."""

import io

import fsspec
import numpy as np
import pytest
from huffpack.safetensors import load_file, save, save_file

TENSORS = {"w": np.arange(5000.0)}


class Lying(np.ndarray):
    """Its fault shows only once the writing is under way."""

    shape = (7,)


@pytest.mark.parametrize("start", ["", "huff::", "simplecache::"])
def test_a_url_is_written_whole_or_not_at_all(store, mark, start):
    below, root = store
    url = f"{start}{below.unstrip_protocol(root)}/new/m.huf"
    base = save({"w": TENSORS["w"] + (TENSORS["w"] == 9)})
    save_file(TENSORS, url, {"step": "1"}, level=3, base=base)
    with pytest.raises(ValueError, match="do not fit"):
        save_file({"w": np.ones(3).view(Lying)}, url)
    below.invalidate_cache()
    assert below.cat(below.find(root)) == {
        f"{root}/new/m.huf": save(TENSORS, {"step": "1"}, level=3, base=base)
    }
    assert np.array_equal(load_file(url, base=base)["w"], TENSORS["w"])


def test_a_file_object_gets_the_file_and_stays_open(tmp_path):
    save_file(TENSORS, raw := io.BytesIO())
    assert raw.getvalue() == save(TENSORS)
    for start in ["", "huff::"]:
        with fsspec.open(f"{start}{tmp_path}/m.huf", "wb") as file:
            save_file(TENSORS, file)
            assert not file.closed
        assert (tmp_path / "m.huf").read_bytes() == raw.getvalue()


def test_wrong_destinations_are_refused(tmp_path):
    save_file(TENSORS, base := tmp_path / "base.huf")
    with base.open("r+b") as file:
        for destination in [file, f"file://{base}", f"huff::{base}", f"filecache::file://{base}"]:
            with pytest.raises(ValueError, match="is the base"):
                save_file(TENSORS, destination, base=base)
    with pytest.raises(ValueError, match="first link"):
        save_file(TENSORS, f"simplecache::huff::file://{base}")
    with pytest.raises(TypeError, match="a path or a binary file object"):
        save_file(TENSORS, 5)
    assert base.read_bytes() == save(TENSORS)
