"""Checkpoints that were compressed whole, as by `huff model.safetensors`.

The functions follow those of the safetensors package, which is not needed.
"""

from __future__ import annotations

import io
import math
import operator
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any, Self

from .._base import GivenBase
from .._spellings import also_spelled
from . import _destination, _frameworks, _header, _source
from ._frameworks import Tensor
from ._header import DTYPES, Place, require

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath

__all__ = ["TensorSlice", "load", "load_file", "safe_open", "save", "save_file"]


class safe_open:
    """A checkpoint of which only the tensors or slices that are asked for are decoded.

    `filename` is a path, a URL of fsspec, or a file object that can seek.
    `framework` is "numpy" or "torch", and `device` is where torch's tensors go. `threads` may be 0
    for one on each core. `base` is what the file was saved against, of which no more is read than
    is needed. A damaged file, or a header that does not fit it, raises `HuffError`.
    """

    @also_spelled(path="filename")
    def __init__(
        self,
        filename: StrOrBytesPath | IO[bytes],
        framework: str = "numpy",
        device: object = "cpu",
        *,
        threads: int = 0,
        backend: str = "mmap",
        base: GivenBase = None,
    ) -> None:
        self._framework, self._device = _frameworks.named(framework), _frameworks.device(device)
        if self._framework == "numpy" and str(self._device) != "cpu":
            raise ValueError("numpy has no other device than 'cpu'")
        # It says how safetensors reads a plain file, and changes nothing here.
        if backend not in ("mmap", "pread"):
            raise ValueError(f"backend must be 'mmap' or 'pread', not {backend!r}")
        self._reader, self._close = _source.opened(filename, threads, base)
        try:
            if not self._reader.seekable:
                raise io.UnsupportedOperation("a checkpoint must be in a file that can seek")
            size, start = self._reader.size(), bytearray(8)
            self._reader.fill_at(0, start)
            length = int.from_bytes(start, "little")
            require(length <= min(size - 8, _header.LONGEST), "its header's length is out of range")
            self._reader.fill_at(8, text := bytearray(length))
            self._data_start = 8 + length
            self._places, self._metadata = _header.parse(text, size - self._data_start)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. The tensors that were read stay valid."""
        self._close()

    def keys(self) -> list[str]:
        """The names of the tensors, sorted."""
        return sorted(self._places)

    def offset_keys(self) -> list[str]:
        """The names in the order of the file, which is the quickest to read them in."""
        return list(self._places)

    def metadata(self) -> dict[str, str] | None:
        """The strings that were saved beside the tensors."""
        return None if self._metadata is None else dict(self._metadata)

    def get_tensor(self, name: str) -> Tensor:
        """Decode one tensor."""
        place = self._places[name]
        return self._delivered(self._read(place.dtype, place.shape, [place.start]))

    def get_tensors(self) -> dict[str, Tensor]:
        """Decode all tensors."""
        return {name: self.get_tensor(name) for name in self._places}

    def get_slice(self, name: str) -> TensorSlice:
        """A tensor that is decoded only as far as it is indexed."""
        return TensorSlice(self, self._places[name])

    def _read(self, dtype: str, shape: tuple[int, ...], starts: list[int]) -> Tensor:
        """A tensor from one place, or with a row from each of several."""
        tensor = _frameworks.empty(self._framework, dtype, shape)
        for row, start in enumerate(starts if math.prod(shape) else []):
            part = tensor if len(starts) == 1 else tensor[row : row + 1]
            self._reader.fill_at(self._data_start + start, _frameworks.memory(part))
        return tensor

    def _delivered(self, tensor: Tensor) -> Tensor:
        return tensor.to(self._device) if self._framework == "torch" else tensor


class TensorSlice:
    """A tensor in a file. Leading integers, and a slice after them, limit what is decoded."""

    # Rows that lie farther apart than this many bytes are read one by one.
    _FAR = 1 << 16

    def __init__(self, file: safe_open, place: Place) -> None:
        self._file, self._place = file, place

    def get_shape(self) -> list[int]:
        return list(self._place.shape)

    def get_dtype(self) -> str:
        return self._place.dtype

    def __getitem__(self, key: object) -> Tensor:
        indices: list[Any] = list(key) if isinstance(key, tuple) else [key]
        dtype, shape, start = self._place.dtype, self._place.shape, self._place.start
        size = DTYPES.get(dtype, (0, ""))[0]
        # With an array among them, even the integers act otherwise.
        is_plain = all(_is_integer(i) or isinstance(i, slice) or i is ... for i in indices)
        while is_plain and shape and indices and _is_integer(indices[0]):
            start += range(shape[0])[operator.index(indices.pop(0))] * size * math.prod(shape[1:])
            shape = shape[1:]
        starts = [start]
        if is_plain and shape and indices and isinstance(indices[0], slice):
            rows, row_size = range(shape[0])[indices[0]], size * math.prod(shape[1:])
            if rows and (rows.step < 0 or (rows.step - 1) * row_size > self._FAR):
                count, step, starts = len(rows), 1, [start + row * row_size for row in rows]
            else:
                count = rows[-1] + 1 - rows[0] if rows else 0
                step, starts = abs(rows.step), [start + rows.start * row_size]
            shape, indices[0] = (count, *shape[1:]), slice(None, None, step)
        tensor = self._file._read(dtype, shape, starts)[tuple(indices)]
        return self._file._delivered(_frameworks.contiguous(tensor))


def _is_integer(index: object) -> bool:
    is_scalar = not isinstance(index, bool) and getattr(index, "ndim", 0) == 0
    return is_scalar and hasattr(index, "__index__")


@also_spelled(path="filename")
def load_file(
    filename: StrOrBytesPath | IO[bytes],
    framework: object = None,
    device: object = None,
    *,
    threads: int = 0,
    backend: str = "mmap",
    base: GivenBase = None,
) -> dict[str, Tensor]:
    """Decode all tensors of a compressed checkpoint. The arguments are those of `safe_open`.

    A device may stand in place of the framework, as in `safetensors.torch`, and then means torch.
    """
    if device is None and _frameworks.is_device(framework):
        framework, device = "torch", framework
    elif framework is None:
        framework = "numpy" if device in (None, "cpu") else "torch"
    with safe_open(
        filename, str(framework), device, threads=threads, backend=backend, base=base
    ) as file:
        return file.get_tensors()


def load(
    data: ReadableBuffer,
    framework: object = None,
    device: object = None,
    *,
    threads: int = 0,
    base: GivenBase = None,
) -> dict[str, Tensor]:
    """Like `load_file`, for the bytes of a compressed checkpoint."""
    return load_file(io.BytesIO(data), framework, device, threads=threads, base=base)


@also_spelled(tensor_dict="tensors")
def save(
    tensors: Mapping[str, Tensor],
    metadata: Mapping[str, str] | None = None,
    *,
    level: int = 3,
    base: GivenBase = None,
) -> bytes:
    """The bytes of the file that `save_file` would write."""
    save_file(tensors, raw := io.BytesIO(), metadata, level=level, base=base)
    return raw.getvalue()


@also_spelled(tensor_dict="tensors", path="filename")
def save_file(
    tensors: Mapping[str, Tensor],
    filename: StrOrBytesPath | IO[bytes],
    metadata: Mapping[str, str] | None = None,
    *,
    level: int = 3,
    base: GivenBase = None,
) -> None:
    """Write arrays of numpy or tensors of torch as a compressed checkpoint.

    `filename` is a path or a URL of fsspec, which is written whole or not at all, or a binary file
    object, which stays open. What `load_file` would refuse is refused here. `huff -d` makes a plain
    safetensors file of it. With a `base`, the path or the bytes of an earlier checkpoint, only the
    changes are stored.
    """
    header, places = _lay_out(tensors, metadata)
    with _destination.opened(filename, level, base) as file:
        file.write(header)
        for name, place in places.items():
            if size := place.end - place.start:
                tensor = _frameworks.contiguous(tensors[name])
                if file.write(_frameworks.memory(tensor)) != size:
                    raise ValueError(f"the bytes of {name!r} do not fit its type and shape")


def _lay_out(
    tensors: Mapping[str, Tensor], metadata: Mapping[str, str] | None
) -> tuple[bytes, dict[str, Place]]:
    """The header and the tensors' places, if all of it can be saved and loaded again."""
    if metadata is not None and not _header.is_metadata(metadata):
        raise TypeError("metadata must map strings to strings")
    if not all(isinstance(name, str) and name != "__metadata__" for name in tensors):
        raise TypeError("the names of tensors must be strings other than '__metadata__'")
    dtypes = {name: _frameworks.dtype_of(name, tensor) for name, tensor in tensors.items()}
    places, end = {}, 0
    # The widest types come first, which keeps every tensor aligned.
    for name in sorted(tensors, key=lambda name: (-DTYPES[dtypes[name]][0], name)):
        _frameworks.check_memory(name, tensors[name])
        shape = tuple(map(operator.index, tensors[name].shape))
        start, end = end, end + DTYPES[dtypes[name]][0] * math.prod(shape)
        places[name] = Place(dtypes[name], shape, start, end)
    return _header.write(places, metadata, end), places
