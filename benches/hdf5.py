#!/usr/bin/env python3
"""Prints the HDF5 table of docs/performance.md: benches/hdf5.py FILE...

Each file is a .npy or a netCDF file. It needs huffpack, h5py, hdf5plugin and netCDF4.
"""

import math
import statistics
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import huffpack.hdf5
import netCDF4
import numpy as np
from numpy.typing import NDArray

ROUNDS = 7
CHUNK_BYTES = 1 << 20
FILTERS: dict[str, Mapping[str, Any]] = {
    "huffpack": huffpack.hdf5.Huffpack(),
    "Blosc2": hdf5plugin.Blosc2(cname="zstd", filters=hdf5plugin.Blosc2.SHUFFLE),
    "gzip": {"compression": "gzip", "shuffle": True},
}


def arrays(path: Path) -> list[NDArray[Any]]:
    """A file's arrays of two or more dimensions."""
    if path.suffix == ".npy":
        return [np.ascontiguousarray(np.load(path))]
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return [variable[:] for variable in file.variables.values() if variable.ndim > 1]


def chunk_shape(array: NDArray[Any]) -> tuple[int, ...]:
    """About 1 MiB of whole rows, or of one row if that is longer."""
    shape, room = [], CHUNK_BYTES // array.itemsize
    for length in reversed(array.shape):
        shape.append(max(1, min(length, room)))
        room //= shape[-1]
    return tuple(reversed(shape))


def one_round(data: list[NDArray[Any]], options: Mapping[str, Any], path: Path) -> list[float]:
    """The size in percent, and the speeds of writing and reading in MB/s."""
    back = [np.ones_like(array) for array in data]
    start = time.perf_counter()
    with h5py.File(path, "w") as file:
        for name, array in enumerate(data):
            file.create_dataset(str(name), data=array, chunks=chunk_shape(array), **options)
    middle = time.perf_counter()
    with h5py.File(path) as file:
        for name, array in enumerate(back):
            file[str(name)].read_direct(array)
    end = time.perf_counter()
    if any(a.tobytes() != b.tobytes() for a, b in zip(data, back, strict=True)):
        sys.exit("the round trip changed the data")
    size, total = path.stat().st_size, sum(array.nbytes for array in data)
    path.unlink()
    return [100 * size / total, total / (middle - start) / 1e6, total / (end - middle) / 1e6]


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("| file |", *(f"{name} size % | write MB/s | read MB/s |" for name in FILTERS))
    print("|---|" + "--:|" * 3 * len(FILTERS))
    ratios = []
    with tempfile.TemporaryDirectory(dir="/dev/shm") as directory:
        for path in map(Path, sys.argv[1:]):
            data, scratch = arrays(path), Path(directory, "data.h5")
            rounds = [
                [one_round(data, it, scratch) for it in FILTERS.values()] for _ in range(ROUNDS)
            ]
            figures = np.median(rounds, axis=0)
            print(f"| {path.name} |", *(f"{a:.1f} | {b:.0f} | {c:.0f} |" for a, b, c in figures))
            ratios.append(figures[0] / figures[1])
    size, write, read = (math.exp(statistics.mean(it)) for it in np.log(ratios).T)
    print(f"\nAgainst Blosc2: {size:.2f}× the size, {write:.2f}× to write, {read:.2f}× to read.")


if __name__ == "__main__":
    main()
