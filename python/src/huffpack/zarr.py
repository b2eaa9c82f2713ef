"""The codec "huffpack" for zarr 3."""

from __future__ import annotations

import asyncio
import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from ._native import check_options, compress, decompress

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer


@dataclass(frozen=True)
class HuffpackCodec(BytesBytesCodec):
    """Compresses each chunk to a .huf file. `level` and `model` are those of `compress`."""

    is_fixed_size = False

    level: int = 2
    model: str = "auto"

    def __post_init__(self) -> None:
        check_options(self.level, self.model)  # Refuses wrong ones now, and not on some worker.
        # JSON has no place for numpy's integers.
        object.__setattr__(self, "level", operator.index(self.level))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != "huffpack":
            raise ValueError(f"expected the codec 'huffpack', not {data.get('name')!r}")
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "huffpack", "configuration": {"level": self.level, "model": self.model}}

    async def _encode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        data: Any = chunk.as_numpy_array()
        packed = await asyncio.to_thread(compress, data, self.level, model=self.model)
        return spec.prototype.buffer.from_bytes(packed)

    async def _decode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        packed: Any = chunk.as_numpy_array()
        return spec.prototype.buffer.from_bytes(await asyncio.to_thread(lambda: decompress(packed)))

    def compute_encoded_size(self, _size: int, _spec: ArraySpec) -> int:
        raise NotImplementedError("the compressed size depends on the data")
