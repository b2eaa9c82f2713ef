"""The HDF5 filter, for h5py. Importing this module registers it, as importing hdf5plugin does.

    file.create_dataset("grid", data=grid, **huffpack.hdf5.Huffpack())

`PLUGIN_PATH` is a folder with the same filter as a plugin, for netCDF4 and for other programs.
"""

from __future__ import annotations

import operator
from pathlib import Path

import h5py

from ._native import hdf5_filter

FILTER_ID = 51952
"""The number that files store for the filter. It is from HDF5's range for private use."""

_PLUGINS = Path(__file__).with_name("plugins")


class Huffpack(h5py.filters.FilterRefBase):  # type: ignore[misc]
    """Makes `create_dataset` compress each chunk at a `level` from 1 to 9.

    Pass it as `compression=Huffpack()`, or unpack it as `**Huffpack()`.
    """

    filter_id = FILTER_ID
    filter_name = "huffpack"

    def __init__(self, level: int = 3) -> None:
        if not 1 <= operator.index(level) <= 9:
            raise ValueError(f"level must be from 1 to 9, not {level}")
        self.filter_options = (operator.index(level),)

    @property
    def level(self) -> int:
        return self.filter_options[0]

    def get_config(self) -> dict[str, int]:
        """The keywords that make an equal filter."""
        return {"level": self.level}

    def __repr__(self) -> str:
        return f"Huffpack(level={self.level})"


def from_filter_options(filter_id: int | str, filter_options: tuple[int, ...]) -> Huffpack:
    """The filter that an existing dataset has, from what `get_filter` of its properties gives."""
    if filter_id not in (FILTER_ID, Huffpack.filter_name):
        raise ValueError(f"{filter_id!r} is not the filter of huffpack")
    level = filter_options[0] if filter_options else 0
    return Huffpack(min(level, 9)) if level else Huffpack()


def register() -> None:
    """Registers the filter with h5py. That is needed only if it has been unregistered."""
    h5py.h5z.register_filter(hdf5_filter())


def __getattr__(name: str) -> str:
    if name != "PLUGIN_PATH":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if not _PLUGINS.is_dir():
        raise AttributeError(
            "only the wheel from packaging/build has a PLUGIN_PATH; `make -C c` builds the plugin"
        )
    return str(_PLUGINS)


register()
