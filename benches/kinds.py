#!/usr/bin/env python3
"""Prints size and speed by kind of file, beside zstd and xz: each at its default, on one thread.

The corpus has a folder for each kind. Each file is compressed on its own.
"""

import shutil
from pathlib import Path

from timing import arguments, medians, scratch_directory, shell

# How to compress, how to decompress, and the suffix.
TOOLS = [
    ("huff compress -T1", "huff decompress -T1", "huf"),
    ("zstd -q --single-thread -3", "zstd -d", "zst"),
    ("xz -k -T1 -6", "xz -d -T1", "xz"),
]


def row(kind: Path, rounds: int) -> list[str]:
    files = [Path(shutil.copy(file, ".")) for file in sorted(kind.iterdir())]
    names, total = " ".join(map(str, files)), sum(file.stat().st_size for file in files)
    sizes, commands = [], []
    for compress, decompress, suffix in TOOLS:
        packed = [Path(f"{file}.{suffix}") for file in files]
        commands += [f"{compress} -c {names}", f"{decompress} -c {' '.join(map(str, packed))}"]
        shell(f"{compress} {names} && cat {names} > all && {commands[-1]} | cmp - all")
        sizes.append([path.stat().st_size for path in packed])
    # xz takes so long to compress that one round will do.
    slow = commands.pop(4)
    seconds = medians(commands, rounds)
    seconds.insert(4, medians([slow], 1)[0])
    speeds = [f"{total / it / 1e6:,.0f}" for it in seconds[::2] + seconds[1::2]]
    worst = max(ours / theirs for ours, theirs in zip(sizes[0], sizes[1], strict=True))
    for path in Path().iterdir():
        path.unlink()
    return [kind.name, *(f"{100 * sum(it) / total:.1f}" for it in sizes), *speeds, f"{worst:.2f}×"]


def main() -> None:
    options = arguments(__doc__)
    kinds = sorted(path.resolve() for path in options.corpus.iterdir() if path.is_dir())
    figures = ["size %", "compress MB/s", "decompress MB/s"]
    print("| kind |", *(f"{it}: huff | zstd | xz |" for it in figures), "worst size against zstd |")
    print("|---|" + "--:|" * 10)
    with scratch_directory(options):
        for kind in kinds:
            print("|", " | ".join(row(kind, options.rounds)), "|", flush=True)


if __name__ == "__main__":
    main()
