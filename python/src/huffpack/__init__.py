"""A fast, safe Huffman compressor for model weights, images, sound, grids and text.

`compress` and `decompress` work on buffers, and `open` on files. `huffpack.safetensors` reads and
writes checkpoints. `huffpack.hdf5`, `huffpack.numcodecs`, `huffpack.zarr` and `huffpack.fsspec`
plug into h5py and those packages. In fsspec, "huff::table.csv.huf" is that file's plain data.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from ._file import HuffFile, open
from ._native import HuffError, __version__, compress, decompress

__all__ = ["HuffError", "HuffFile", "__version__", "compress", "decompress", "open"]


def __getattr__(name: str) -> _ModuleType:
    # So `huffpack.hdf5.Huffpack()` works after a plain `import huffpack`, which needs no h5py.
    if name == "hdf5":
        try:
            return _import_module(".hdf5", __name__)
        except ModuleNotFoundError as error:
            raise AttributeError(f"huffpack.hdf5 needs h5py: {error}") from error
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
