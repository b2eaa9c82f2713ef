"""The header of a safetensors file: its length, and JSON that says where each tensor lies."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._native import HuffError

# The limit of the safetensors package.
LONGEST = 100_000_000

# For each type, its bytes and its name in numpy, ml_dtypes and torch.
DTYPES = {
    "BOOL": (1, "bool"),
    "U8": (1, "uint8"),
    "I8": (1, "int8"),
    "F8_E4M3": (1, "float8_e4m3fn"),
    "F8_E4M3FNUZ": (1, "float8_e4m3fnuz"),
    "F8_E5M2": (1, "float8_e5m2"),
    "F8_E5M2FNUZ": (1, "float8_e5m2fnuz"),
    "F8_E8M0": (1, "float8_e8m0fnu"),
    "U16": (2, "uint16"),
    "I16": (2, "int16"),
    "F16": (2, "float16"),
    "BF16": (2, "bfloat16"),
    "U32": (4, "uint32"),
    "I32": (4, "int32"),
    "F32": (4, "float32"),
    "U64": (8, "uint64"),
    "I64": (8, "int64"),
    "F64": (8, "float64"),
    "C64": (8, "complex64"),
}


@dataclass(frozen=True)
class Place:
    """A tensor's type and shape, and its bytes, counted from the end of the header."""

    dtype: str
    shape: tuple[int, ...]
    start: int
    end: int


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise HuffError(f"not a valid safetensors file: {complaint}")


def parse(text: bytes | bytearray, size: int) -> tuple[dict[str, Place], dict[str, str] | None]:
    """The tensors in the order of their places, and the metadata. `size` bytes follow `text`."""
    try:
        header = json.loads(text.decode(), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise HuffError(f"not a valid safetensors file: its header: {error}") from None
    require(isinstance(header, dict), "its header is not a JSON object")
    metadata = header.pop("__metadata__", None)
    require(metadata is None or is_metadata(metadata), "its metadata is not all strings")
    places = [(name, _place(name, entry)) for name, entry in header.items()]
    places.sort(key=lambda named: (named[1].start, named[1].end))
    end = 0
    for name, place in places:
        require(place.start == end, f"{name!r} starts at byte {place.start}, and not at {end}")
        end = place.end
    require(end == size, f"its tensors take {end} bytes, but {size} follow the header")
    return dict(places), metadata


def is_metadata(value: object) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(text, str) for pair in value.items() for text in pair
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError("a name is repeated")
    return entries


def _are_sizes(value: object) -> bool:
    return isinstance(value, list) and all(type(n) is int and 0 <= n < 2**63 for n in value)


def _place(name: str, entry: object) -> Place:
    fields = entry if isinstance(entry, dict) else {}
    dtype, shape, offsets = (fields.get(key, ()) for key in ["dtype", "shape", "data_offsets"])
    require(isinstance(dtype, str), f"{name!r} has no type")
    require(_are_sizes(shape), f"{name!r} has no valid shape")
    require(len(shape) <= 32, f"{name!r} has no valid shape, with over 32 dimensions")
    are_offsets = _are_sizes(offsets) and len(offsets) == 2 and offsets[0] <= offsets[1]
    require(are_offsets, f"{name!r} has no valid offsets")
    # A type that we do not know is refused only when it is asked for.
    if dtype in DTYPES:
        size = DTYPES[dtype][0]
        for length in shape:
            size *= length or 1
        require(size < 2**63, f"{name!r} has no valid shape")
        fits = offsets[1] - offsets[0] == (size if all(shape) else 0)
        require(fits, f"the offsets of {name!r} do not fit its type and shape")
    return Place(dtype, tuple(shape), *offsets)


def write(places: Mapping[str, Place], metadata: Mapping[str, str] | None, size: int) -> bytes:
    """The header for tensors of `size` bytes. Raises `ValueError` if loading would refuse it."""
    header: dict[str, object] = {} if metadata is None else {"__metadata__": dict(metadata)}
    for name, place in places.items():
        offsets = [place.start, place.end]
        header[name] = {"dtype": place.dtype, "shape": place.shape, "data_offsets": offsets}
    text = json.dumps(header, separators=(",", ":"), ensure_ascii=False).encode()
    text += b" " * (-len(text) % 8)
    if len(text) > LONGEST:
        raise ValueError(f"the header has {len(text)} bytes, and may have at most {LONGEST}")
    try:
        parse(text, size)
    except HuffError as error:
        raise ValueError(f"the checkpoint would be {error}") from None
    return len(text).to_bytes(8, "little") + text
