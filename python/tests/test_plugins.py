import importlib.metadata
import json
import pickle
import subprocess
import sys

import dask.array as da
import fsspec
import huffpack
import huffpack.fsspec
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr
from fsspec.spec import AbstractBufferedFile, AbstractFileSystem
from huffpack.zarr import HuffpackCodec


def test_numcodecs(weights):
    codec = numcodecs.get_codec({"id": "huffpack", "level": 3})
    assert pickle.loads(pickle.dumps(codec)) == codec == numcodecs.get_codec(codec.get_config())
    packed, out = codec.encode(weights), np.empty_like(weights)
    assert packed == huffpack.compress(weights, 3) and codec.decode(packed) == weights.tobytes()
    assert codec.decode(packed, out) is out and np.array_equal(out, weights)
    with pytest.raises(huffpack.HuffError, match="expected"):
        codec.decode(codec.encode(b"short"), out)


@pytest.mark.parametrize(
    "options",
    [
        {"compressors": HuffpackCodec(level=3)},
        {"compressors": {"name": "huffpack"}, "shards": (500_000,)},
        {"compressors": {"id": "huffpack"}, "zarr_format": 2},
    ],
)
def test_zarr_finds_the_codec_with_no_import(tmp_path, weights, options):
    zarr.create_array(tmp_path, data=weights, chunks=(250_000,), **options)
    script = "import sys, zarr; sys.stdout.buffer.write(zarr.open_array(sys.argv[1])[:].tobytes())"
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]) == weights.tobytes()
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 0.86 * weights.nbytes


def test_dask_spreads_the_codec_over_processes(tmp_path, weights):
    array = zarr.create_array(
        tmp_path, shape=weights.shape, dtype="f4", chunks=(250_000,), compressors=HuffpackCodec()
    )
    processes = {"scheduler": "processes", "num_workers": 2}
    da.store(da.from_array(weights, 250_000), array, lock=False, **processes)
    assert np.array_equal(da.from_zarr(array).compute(**processes), weights)


def test_fsspec_knows_the_suffix(tmp_path):
    with fsspec.open(path := f"{tmp_path}/table.csv.huf", "wt", compression="infer") as file:
        file.write("a,b\n1,2\n")
    assert huffpack.decompress((tmp_path / "table.csv.huf").read_bytes()) == b"a,b\n1,2\n"
    with fsspec.open(path, compression="infer") as file:
        assert pd.read_csv(file).b[0] == 2


class Upload(AbstractBufferedFile):
    def _initiate_upload(self):
        self.parts = []

    def _upload_chunk(self, final=False):
        self.parts.append(self.buffer.getvalue())
        if final and self.path == "forbidden":
            raise PermissionError
        if final:
            self.fs.objects[self.path] = b"".join(self.parts)
        return True

    def _fetch_range(self, start, end):
        return self.fs.objects[self.path][start:end]


class Bucket(AbstractFileSystem):
    """As in S3, an object exists once its upload is closed."""

    objects = {}

    def _open(self, path, mode="rb", **_):
        return Upload(self, path, mode, size=len(self.objects.get(path, b"")))


@pytest.mark.parametrize("fs", [Bucket(), fsspec.filesystem("file"), fsspec.filesystem("memory")])
@pytest.mark.parametrize("options", [{}, {"encoding": "utf-16"}])
def test_closing_ends_the_file_that_fsspec_has_opened(tmp_path, fs, options):
    path, kind, data = f"{tmp_path}/x", "t" if options else "b", "é\n" if options else b"x" * 999
    with fs.open(path, f"w{kind}", compression="huffpack", **options) as file:
        file.write(data)
    with fs.open(path, f"r{kind}", compression="huffpack", **options) as again:
        assert again.read() == data


def test_an_upload_that_fails_raises():
    with pytest.raises(PermissionError), Bucket().open("forbidden", "wb", compression="huffpack"):
        pass


def test_numpys_integers_make_settings_that_can_be_stored():
    settings = numcodecs.get_codec({"id": "huffpack", "level": np.int64(3)}).get_config()
    assert json.loads(json.dumps(settings))["level"] == 3
    assert '"level": 3' in json.dumps(HuffpackCodec(np.uint8(3)).to_dict())
    packed = huffpack.compress(b"x", np.int8(3), threads=np.uint64(2))
    assert huffpack.decompress(packed, max_size=np.int32(1), threads=np.int8(0)) == b"x"


def test_the_package_carries_its_licence_and_those_of_its_crates():
    files = {file.name: file for file in importlib.metadata.files("huffpack")}
    assert "Permission is hereby granted" in files["LICENSE-HUFFPACK"].read_text()
    notices = files["LICENSE-CRATES"].read_text()
    assert all(f"\n{crate}" in notices for crate in ["bitvec", "crc32fast", "pyo3", "thiserror"])


def test_importing_needs_no_other_package():
    script = "import sys, huffpack.safetensors; assert not {'numpy', 'zarr'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
