#!/usr/bin/env python3
"""Prints the table of docs/performance.md for pairs of files, NAME.old and NAME.new."""

import shutil
from pathlib import Path

from timing import arguments, medians, scratch_directory, shell

# For each tool, how it compresses and decompresses.
TOOLS = {
    "base": ("huff -T1 -c --base old new", "huff -T1 -dc --base old base"),
    "alone": ("huff -T1 -c new", "huff -T1 -dc alone"),
    "zstd": (
        "zstd -q --single-thread -c --patch-from=old new",
        "zstd -q --long=31 -dc --patch-from=old zstd",
    ),
}


def row(old: Path, rounds: int) -> list[str]:
    shutil.copyfile(old, "old")
    size = shutil.copyfile(old.with_suffix(".new"), Path("new")).stat().st_size
    for name, (compress, decompress) in TOOLS.items():
        shell(f"{compress} > {name} && {decompress} | cmp - new")
    shell("huff -4 -c --base old new > higher")
    names = ["base", "higher", "alone", "zstd"]
    cells = [f"{100 * Path(name).stat().st_size / size:.2f}" for name in names]
    for commands in zip(*TOOLS.values(), strict=True):
        base, alone, zstd = medians(list(commands), rounds)
        cells += [f"{size / base / 1e6:.0f}", f"{alone / base:.2f}", f"{zstd / base:.1f}"]
    return [old.stem, *cells]


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        speeds = " | ".join(f"{it} | × alone | × zstd" for it in ["compress", "decompress"])
        print(f"| pair | `-3` | `-4` | alone | `zstd --patch-from` | {speeds} |")
        print("|---|" + 10 * "--:|")
        for old in (file for file in files if file.suffix == ".old"):
            print("|", " | ".join(row(old, options.rounds)), "|")


if __name__ == "__main__":
    main()
