"""Tensors of numpy and torch as memory. Each package is imported only when it is needed."""

from __future__ import annotations

import ctypes
import importlib
import operator
import re
from typing import TYPE_CHECKING, Any, TypeAlias

from .._native import HuffError
from ._header import DTYPES

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# An array of numpy or a tensor of torch.
Tensor: TypeAlias = Any

_NAMES = {"numpy": "numpy", "np": "numpy", "torch": "torch", "pt": "torch", "pytorch": "torch"}


def named(framework: str) -> str:
    if framework not in _NAMES:
        raise ValueError(f"framework must be 'numpy' or 'torch', not {framework!r}")
    return _NAMES[framework]


def is_device(value: object) -> bool:
    """Whether `value` is a device of torch: a number, an object, or a name such as "cuda:1"."""
    if isinstance(value, str):
        return bool(re.fullmatch(r"cpu|cuda|hpu|meta|mlu|mps|mtia|musa|npu|xla|xpu|\w+:\d+", value))
    return value is not None


def device(value: Any) -> object:  # noqa: ANN401
    if hasattr(value, "__index__"):
        return operator.index(value)
    return "cpu" if value is None else value


def empty(framework: str, dtype: str, shape: tuple[int, ...]) -> Tensor:
    if dtype not in DTYPES:
        raise HuffError(f"tensors of the type {dtype!r} are not supported")
    package, name = importlib.import_module(framework), DTYPES[dtype][1]
    if framework == "torch":
        return package.empty(shape, dtype=getattr(package, name), device="cpu")
    if name.startswith(("bfloat", "float8")):
        try:
            return package.empty(shape, getattr(importlib.import_module("ml_dtypes"), name))
        except ImportError:
            raise ImportError(f"numpy needs the package ml_dtypes for {name}") from None
    return package.empty(shape, package.dtype(name).newbyteorder("<"))


def _is_torch(tensor: Tensor) -> bool:
    return hasattr(tensor, "data_ptr")


def check_memory(name: str, tensor: Tensor) -> None:
    """Refuse a tensor of torch whose values are not in memory of its own, which we would read."""
    if not _is_torch(tensor):
        return
    try:
        storage, steps = tensor.untyped_storage(), zip(tensor.shape, tensor.stride(), strict=True)
        last = tensor.storage_offset() + sum((length - 1) * step for length, step in steps)
        is_whole = storage.data_ptr() != 0 and storage.nbytes() > last * tensor.element_size()
        is_whole = is_whole or tensor.numel() == 0
    except (NotImplementedError, RuntimeError):
        is_whole = False
    if not is_whole:
        raise ValueError(
            f"{name!r} has no dense memory of its own: it is sparse, sharded, wrapped or freed"
        )


def memory(tensor: Tensor) -> WriteableBuffer:
    """The bytes of a contiguous tensor, for as long as that lives."""
    buffer: WriteableBuffer = tensor
    if _is_torch(tensor):
        check_memory("a tensor", tensor)
        buffer = (ctypes.c_char * tensor.nbytes).from_address(tensor.data_ptr())
    return buffer


def contiguous(tensor: Tensor) -> Tensor:
    """`tensor` as a file holds it: in main memory, row by row, and little-endian."""
    if _is_torch(tensor):
        return tensor.detach().cpu().resolve_conj().resolve_neg().contiguous()
    dtype = tensor.dtype.newbyteorder("<") if tensor.dtype.byteorder == ">" else tensor.dtype
    return importlib.import_module("numpy").asarray(tensor, dtype, order="C")


def dtype_of(name: str, tensor: Tensor) -> str:
    dtype = getattr(tensor, "dtype", None)
    own = getattr(dtype, "name", str(dtype).removeprefix("torch."))
    for known, (_, known_name) in DTYPES.items():
        if own == known_name:
            return known
    raise TypeError(f"{name!r} is not a tensor of a type that safetensors has")
