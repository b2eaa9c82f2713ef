"""The `base` argument."""

from __future__ import annotations

import contextlib
import os
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _mapping
from ._native import Base

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

GivenBase: TypeAlias = "str | os.PathLike[str] | ReadableBuffer | None"


def spare(base: GivenBase, output: Any) -> None:  # noqa: ANN401
    """Raise if `output`, a path or a file object, is the file that `base` names or maps."""
    written = []
    if base is not None:
        with contextlib.suppress(AttributeError, NotImplementedError, OSError):
            place = output if isinstance(output, str | bytes) else output.fileno()
            written = _mapping.of_file(place)
    if written and _mapping.overlap(written, _mapping.of(base)):
        raise ValueError("the output is the base, which is never overwritten")


def opened(base: GivenBase, output: Any = None) -> Base | None:  # noqa: ANN401
    """The base, unless it is the `output` under any name."""
    spare(base, output)
    return None if base is None else Base(base)
