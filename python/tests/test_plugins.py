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


def test_importing_needs_no_other_package():
    script = "import sys, huffpack.safetensors; assert not {'numpy', 'zarr'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
