#!/usr/bin/env python3
"""Prints size and speed at each level, beside the usual tools, on one thread.

Each file of the corpus is compressed on its own. plot.py draws the output.
"""

import shutil
from collections.abc import Iterable
from pathlib import Path

from timing import arguments, medians, scratch_directory, shell

# The command up to its level, its suffix, and its levels.
TOOLS: list[tuple[str, str, Iterable[int | str]]] = [
    ("huff compress -T1", "huf", range(1, 10)),
    ("lz4 -m", "lz4", [1]),
    ("gzip -k", "gz", [1, 6]),
    ("bzip2 -k", "bz2", [9]),
    ("bzip3 -k", "bz3", ["b16"]),
    ("xz -k -T1", "xz", [6]),
    ("zstd -q --single-thread", "zst", [1, 3, 6, 9, 19]),
]


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        names = " ".join(Path(shutil.copy(file, ".")).name for file in files)
        total = sum(file.stat().st_size for file in files)
        rows, commands = [], []
        for compress, suffix, levels in TOOLS:
            for level in levels:
                tool = compress.split()[0]
                folder = Path(f"{tool}-{level}")
                folder.mkdir()
                for name in names.split():
                    shell(f"{compress} -{level} -c {name} > {folder}/{name}.{suffix}")
                packed = [folder / f"{file.name}.{suffix}" for file in files]
                decompress = {"huff": "huff decompress -T1", "lz4": "lz4 -m -d"}.get(tool)
                each_of = "sh -c 'for file in {}; do {} -c $file; done'".format
                commands.append(each_of(names, f"{compress} -{level}"))
                commands.append(each_of(" ".join(map(str, packed)), decompress or f"{tool} -d"))
                rows.append((f"{tool} -{level}", [path.stat().st_size for path in packed]))
        speeds = [total / seconds / 1e6 for seconds in medians(commands, options.rounds)]

    print("| command | total % | compress MB/s | decompress MB/s |", names.replace(" ", " | "), "|")
    print("|---|" + "--:|" * (3 + len(files)))
    for (name, sizes), there, back in zip(rows, speeds[::2], speeds[1::2], strict=True):
        each = [100 * size / file.stat().st_size for size, file in zip(sizes, files, strict=True)]
        cells = [name, f"{100 * sum(sizes) / total:.2f}", f"{there:.0f}", f"{back:.0f}"]
        print("|", " | ".join(cells + [f"{percent:.2f}" for percent in each]), "|")


if __name__ == "__main__":
    main()
