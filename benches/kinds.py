#!/usr/bin/env python3
"""Prints size and speed by kind of file, on one thread: huff beside zstd, and -7 beside xz.

The corpus has a folder for each kind. Each file is compressed on its own.
"""

import shutil
from pathlib import Path

from timing import arguments, medians, scratch_directory, shell

# How to compress, how to decompress, and the suffix.
TOOLS = {
    "huff": ("huff -f -T1", "huff -d -T1", "huf"),
    "zstd": ("zstd -qf --single-thread -3", "zstd -d", "zst"),
    "-7": ("huff -f -T1 -7", "huff -d -T1", "huf"),
    "xz": ("xz -kf -T1 -6", "xz -d -T1", "xz"),
}


def row(kind: Path, rounds: int) -> list[str]:
    files = sorted(kind.iterdir())
    total = sum(file.stat().st_size for file in files)
    sizes, packers, unpackers, slow = [], [], [], []
    for number, (compress, decompress, suffix) in enumerate(TOOLS.values()):
        Path(str(number)).mkdir()
        names = [shutil.copy(file, f"{number}/{index}") for index, file in enumerate(files)]
        packed = [f"{name}.{suffix}" for name in names]
        slow += medians([f"{compress} {' '.join(names)}"], 1)
        packers.append(f"{compress} -c {' '.join(names)}")
        unpackers.append(f"{decompress} -c {' '.join(packed)}")
        shell(f"cat {' '.join(names)} > all && {unpackers[-1]} | cmp - all")
        sizes.append([Path(name).stat().st_size for name in packed])
    # xz takes so long to compress that the one run above will do, and so it must for its rival.
    quick = medians(packers[:2] + unpackers, rounds)
    rates = [total / it / 1e6 for it in quick[:2] + slow[2:] + quick[2:]]
    speeds = [f"{it:,.{int(it < 10)}f}" for it in rates]
    worst = max(ours / theirs for ours, theirs in zip(sizes[0], sizes[1], strict=True))
    shell("rm -r ./*")
    return [kind.name, *(f"{100 * sum(it) / total:.1f}" for it in sizes), *speeds, f"{worst:.2f}×"]


def main() -> None:
    options = arguments(__doc__)
    kinds = sorted(path.resolve() for path in options.corpus.iterdir() if path.is_dir())
    figures = ["size %", "compress MB/s", "decompress MB/s"]
    print("| kind |", *(f"{it}: {' | '.join(TOOLS)} |" for it in figures), "worst against zstd |")
    print("|---|" + "--:|" * 14)
    with scratch_directory(options):
        for kind in kinds:
            print("|", " | ".join(row(kind, options.rounds)), "|", flush=True)


if __name__ == "__main__":
    main()
