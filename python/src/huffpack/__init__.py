"""A fast, safe Huffman compressor for model weights, images, sound, grids and text.

`compress` and `decompress` work on buffers, and `open` on files. `huffpack.safetensors` reads and
writes checkpoints. `huffpack.numcodecs`, `huffpack.zarr` and `huffpack.fsspec` plug into those
packages. In fsspec, the URL "huff::table.csv.huf" is that file's plain data.
"""

from ._file import HuffFile, open
from ._native import HuffError, __version__, compress, decompress

__all__ = ["HuffError", "HuffFile", "__version__", "compress", "decompress", "open"]
