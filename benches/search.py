#!/usr/bin/env python3
"""Prints the table of docs/performance.md for huffgrep and --tail, on a log of 1 GB."""

import lzma
from pathlib import Path

from timing import arguments, medians, print_pairs, scratch_directory, shell

SIZE = 10**9

# The job, our command, and what it is measured against.
PAIRS = [
    ("count a word", "huffgrep -c error log.huf", "zstdgrep -c error log.zst"),
    ("the same in zstd's file", "huffgrep -c error log.zst", "zstdgrep -c error log.zst"),
    ("the same in xz's file", "huffgrep -c error log.xz", "xzgrep -c error log.xz"),
    ("the last 100 lines", "huff cat --tail 100 log.huf", "huff cat log.huf"),
]


def timed(command: str) -> str:
    """grep stops at the first match if its output is /dev/null."""
    return f"sh -c '{command} > count'" if "grep" in command else command


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        once = b"".join(file.read_bytes() for file in files)
        Path("log").write_bytes((once * (1 + SIZE // len(once)))[:SIZE])
        # xz is slow to compress, so it gets each line once, and that file is repeated.
        Path("log.xz").write_bytes(lzma.compress(once) * (SIZE // len(once)))
        shell("zstd -q log && huff --rm log")
        print_pairs(
            (job, a, b, medians([timed(a), timed(b)], options.rounds)) for job, a, b in PAIRS
        )


if __name__ == "__main__":
    main()
