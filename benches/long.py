#!/usr/bin/env python3
"""Prints the table of docs/performance.md for --long and --rsyncable, on one thread."""

import shutil
from pathlib import Path
from statistics import geometric_mean

from timing import arguments, medians, scratch_directory, shell

COMPRESS = ["huff -T1 --long -c data", "zstd -q --single-thread --long=27 -c data"]
DECOMPRESS = ["huff -T1 -dc ours", "zstd -q -dc theirs"]


def figures(file: Path, rounds: int) -> list[float]:
    shutil.copyfile(file, "data")
    shell(f"{COMPRESS[0]} > ours && {COMPRESS[1]} > theirs && {DECOMPRESS[0]} | cmp - data")
    shell("huff -c data > plain && huff -c --rsyncable data > pieces")
    ours, theirs, plain, pieces = (
        Path(name).stat().st_size for name in ["ours", "theirs", "plain", "pieces"]
    )
    times = [medians(commands, rounds) for commands in (COMPRESS, DECOMPRESS)]
    return [ours / plain, ours / theirs, *(b / a for a, b in times), pieces / plain]


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        rows = {file.name: figures(file, options.rounds) for file in files}
    rows["**geometric mean**"] = [geometric_mean(it) for it in zip(*rows.values(), strict=True)]
    against_zstd = "size × zstd | compress × | decompress ×"
    print(f"| file | size × `huff` | {against_zstd} | `--rsyncable`, size × `huff` |")
    print("|---|" + 5 * "--:|")
    for name, row in rows.items():
        print(f"| {name} |", " | ".join(f"{it:.3f}" for it in row), "|")


if __name__ == "__main__":
    main()
