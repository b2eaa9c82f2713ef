"""Which part of which file a path or a memory map stands for.

Two maps of one file have different addresses, and a path has none. So comparing addresses does
not show that writing to one changes the other.
"""

from __future__ import annotations

import contextlib
import mmap
import os
from typing import Any, NamedTuple

from ._native import addresses

# ruff: noqa: ANN401

_MAPS = "/proc/self/maps"


class Extent(NamedTuple):
    device: int
    inode: int
    start: int = 0
    end: int = 2**64
    # What is written to a copy-on-write map never reaches the file.
    is_shared: bool = True


def of_file(file: str | bytes | os.PathLike[str] | int) -> list[Extent]:
    """All of the file at a path or a descriptor, if there is one."""
    try:
        facts = os.stat(file)
    except OSError:
        return []
    return [Extent(facts.st_dev, facts.st_ino)]


def of(source: Any) -> list[Extent]:
    """What a path or a buffer holds of files. For ordinary memory and for None, that is nothing."""
    if isinstance(source, str | os.PathLike):
        return of_file(source)
    owner = source
    while (viewed := _viewed_by(owner)) is not None and not isinstance(viewed, mmap.mmap):
        owner = viewed
    # Asking the system takes longer than decoding a small buffer, so the usual owners are let off.
    if owner is None or isinstance(owner, bytes | bytearray):
        return []
    if getattr(getattr(owner, "flags", None), "owndata", False):
        return []
    try:
        return _ask_the_system(*addresses(source))
    except OSError:
        return _ask_numpy(owner, *addresses(source))


def overlap(written: list[Extent], read: list[Extent]) -> bool:
    return any(
        a.is_shared and (a.device, a.inode) == (b.device, b.inode)
        for a in written
        for b in read
        if a.start < b.end and b.start < a.end
    )


def refuse_out(out: Any, read: list[Extent], name: str) -> None:
    """Raise if filling the buffer `out` would change what is `read`."""
    if read and overlap(of(out), read):
        raise ValueError(f"out maps the file of {name}, which would be overwritten")


def check_decompress(out: Any, data: Any, base: Any) -> None:
    """The native `decompress` calls this before it fills `out`."""
    refuse_out(out, of(data), "data")
    refuse_out(out, of(base), "the base")


def _viewed_by(buffer: Any) -> Any:
    return buffer.obj if isinstance(buffer, memoryview) else getattr(buffer, "base", None)


def _ask_the_system(start: int, end: int) -> list[Extent]:
    """Linux lists every map of the process, whoever has made it."""
    extents = []
    with open(_MAPS, "rb") as maps:
        for line in maps:
            span, rights, offset, numbers, inode, *path = line.rstrip(b"\n").split(maxsplit=5)
            low, high = (int(address, 16) for address in span.split(b"-"))
            if inode == b"0" or max(low, start) >= min(high, end):
                continue
            device = os.makedev(*(int(number, 16) for number in numbers.split(b":")))
            # On btrfs and overlayfs, `stat` names another device than this list does.
            with contextlib.suppress(OSError, IndexError):
                if (facts := os.stat(path[0])).st_ino == int(inode):
                    device = facts.st_dev
            shift = int(offset, 16) - low
            first, last = max(low, start) + shift, min(high, end) + shift
            extents.append(Extent(device, int(inode), first, last, rights.endswith(b"s")))
    return extents


def _ask_numpy(owner: Any, start: int, end: int) -> list[Extent]:
    """On other systems, only a `numpy.memmap` tells what it maps."""
    if getattr(owner, "filename", None) is None:
        return []
    shift = owner.offset - addresses(owner)[0]
    return [
        whole._replace(start=start + shift, end=end + shift, is_shared=owner.mode != "c")
        for whole in of_file(owner.filename)
    ]
