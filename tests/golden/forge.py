"""The parts that golden files are put together from."""

import subprocess
import sys
import zlib

START = b"\x89HUF\x01"
STORED, BYTES, NUMBERS, GROUPS, REPEATS = range(1, 6)
STEPS, SAMPLES, FIELDS, BASE, INDEX = range(7, 12)
FILTERED, COPIES, CUT, INDEX_WITH_CUTS = range(13, 17)


def huff(data: bytes, *flags: str) -> bytes:
    return subprocess.run([sys.argv[1], *flags], input=data, capture_output=True, check=True).stdout


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + varint(value // 128)


def crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


def block(kind: int, payload: bytes, data: bytes, size: int | None = None) -> bytes:
    """The first block of a frame."""
    lengths = [len(data) if size is None else size] + [len(payload)] * (kind != STORED)
    header = bytes([0xB5, kind, 0]) + b"".join(n.to_bytes(3, "little") for n in lengths) + crc(data)
    return header + crc(header) + payload


def frame(kind: int, payload: bytes, data: bytes) -> bytes:
    end = b"\xb5\x00" + varint(len(data)) + crc(data)
    return START + block(kind, payload, data) + end + crc(end)


def raw(*stream: int) -> bytes:
    return bytes([(len(stream) - 1).bit_length() << 2, *stream]) if stream else b""


def section(literals: bytes, *sequences: tuple[int, int, int]) -> bytes:
    """Each sequence is a count, a length less 3, and an offset class with no raw bits."""
    streams = b"".join(raw(*column) for column in zip(*sequences, strict=True))
    return bytes([len(sequences), len(literals)]) + raw(*literals) + streams + b"\0"


def later_header(kind: int, offset: int, lengths: list[int], checksum: bytes, tag: bytes) -> bytes:
    sizes = b"".join(n.to_bytes(3, "little") for n in lengths)
    header = bytes([0xB5, kind]) + varint(offset) + sizes + checksum + tag
    return header + crc(header)
