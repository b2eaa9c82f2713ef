from collections.abc import Callable
from io import BufferedReader
from typing import final, overload

from _typeshed import ReadableBuffer, SupportsRead, SupportsWrite, WriteableBuffer

from ._base import GivenBase

__version__: str

class HuffError(ValueError): ...

@final
class Base:
    def __new__(cls, base: GivenBase) -> Base: ...

def addresses(buffer: ReadableBuffer) -> tuple[int, int]: ...
def hdf5_filter() -> int: ...
def can_append(last_bytes: bytes) -> bool: ...
def next_line(
    buffer: BufferedReader, finish: Callable[[BufferedReader, bytes], bytes], /
) -> bytes: ...
def check_options(
    level: int,
    model: str,
    threads: int = 1,
    long: bool | int | None = None,
    rsyncable: bool = False,
) -> None: ...
def compress(
    data: ReadableBuffer,
    level: int = 3,
    *,
    model: str = "auto",
    threads: int = 1,
    base: GivenBase = None,
    long: bool | int | None = None,
    rsyncable: bool = False,
) -> bytes: ...
@overload
def decompress(
    data: ReadableBuffer,
    *,
    max_size: int | None = None,
    out: None = None,
    threads: int = 1,
    base: GivenBase = None,
) -> bytes: ...
@overload
def decompress(
    data: ReadableBuffer,
    *,
    max_size: int | None = None,
    out: WriteableBuffer,
    threads: int = 1,
    base: GivenBase = None,
) -> int: ...

@final
class Reader:
    @staticmethod
    def of_path(path: str, threads: int, base: Base | None) -> Reader: ...
    @staticmethod
    def of_file(
        file: SupportsRead[bytes],
        seekable: bool,
        threads: int,
        base: Base | None,
        long: bool | int | None = None,
    ) -> Reader: ...
    @property
    def seekable(self) -> bool: ...
    def size(self) -> int: ...
    def reach(self, position: int) -> int: ...
    def read_at(self, position: int, out: WriteableBuffer) -> int: ...
    def fill_at(self, position: int, out: WriteableBuffer) -> int: ...
    def close(self) -> None: ...

@final
class Writer:
    def __new__(
        cls,
        file: SupportsWrite[bytes],
        level: int,
        model: str,
        base: Base | None,
        long: bool | int | None,
        rsyncable: bool,
    ) -> Writer: ...
    def tell(self) -> int: ...
    def write(self, data: ReadableBuffer) -> int: ...
    def abandon(self) -> None: ...
    def flush(self) -> None: ...
    def close(self) -> None: ...
