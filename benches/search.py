#!/usr/bin/env python3
"""Prints the table of docs/performance.md for huffgrep and --tail, on a log of 1 GB."""

import lzma
from pathlib import Path

from timing import arguments, medians, scratch_directory, shell

SIZE = 10**9

# The job, our command, and what it is measured against.
PAIRS = [
    ("count a word", "huffgrep -c error log.huf", "zstdgrep -c error log.zst"),
    ("the same in zstd's file", "huffgrep -c error log.zst", "zstdgrep -c error log.zst"),
    ("the same in xz's file", "huffgrep -c error log.xz", "xzgrep -c error log.xz"),
    ("the last 100 lines", "huff cat --tail 100 log.huf", "huff cat log.huf"),
]


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        once = b"".join(file.read_bytes() for file in files)
        Path("log").write_bytes((once * (1 + SIZE // len(once)))[:SIZE])
        # xz is slow to compress, so it gets each line once, and that file is repeated.
        Path("log.xz").write_bytes(lzma.compress(once) * (SIZE // len(once)))
        shell("zstd -q log && huff --rm log")
        print("| job | command | ms | against | ms | speed |\n|---|---|--:|---|--:|--:|")
        for job, *commands in PAIRS:
            # grep stops at the first match if its output is /dev/null.
            runs = [f"sh -c '{it} > count'" if "grep" in it else it for it in commands]
            a, b = medians(runs, options.rounds)
            ours, theirs = commands
            print(
                f"| {job} | `{ours}` | {1e3 * a:.0f} | `{theirs}` | {1e3 * b:.0f} | {b / a:.2f}× |"
            )


if __name__ == "__main__":
    main()
