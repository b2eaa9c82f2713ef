"""The `base` argument."""

from __future__ import annotations

import contextlib
import os
from typing import TYPE_CHECKING, Any, TypeAlias

from ._native import Base

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

GivenBase: TypeAlias = "str | os.PathLike[str] | ReadableBuffer | None"


def opened(base: GivenBase, output: Any = None) -> Base | None:  # noqa: ANN401
    """The base, unless it is the `output`, a path or a file object, under any name."""
    if isinstance(base, str | os.PathLike) and output is not None:
        is_same = False
        with contextlib.suppress(AttributeError, NotImplementedError, OSError):
            place = output if isinstance(output, str | bytes) else output.fileno()
            is_same = os.path.samestat(os.stat(base), os.stat(place))
        if is_same:
            raise ValueError("the output is the base, which is never overwritten")
    return None if base is None else Base(base)
