"""The codec "huffpack" for numcodecs, and so for version 2 of zarr's format."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

from numcodecs.abc import Codec

from ._native import HuffError, check_options, compress, decompress

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer


class Huffpack(Codec):  # type: ignore[misc]
    """Compresses each chunk to a .huf file. `level` and `model` are those of `compress`."""

    codec_id = "huffpack"

    def __init__(self, level: int = 2, model: str = "auto") -> None:
        check_options(level, model)  # Refuses wrong ones now, and not on some worker.
        self.level = operator.index(level)  # JSON has no place for numpy's integers.
        self.model = model

    def encode(self, buf: ReadableBuffer) -> bytes:
        return compress(buf, self.level, model=self.model)

    def decode(self, buf: ReadableBuffer, out: WriteableBuffer | None = None) -> ReadableBuffer:
        if out is None:
            return decompress(buf)
        room = out.nbytes if hasattr(out, "nbytes") else memoryview(out).nbytes
        if (size := decompress(buf, out=out)) != room:
            raise HuffError(f"the chunk has {size} bytes, and not the {room} expected")
        return out
