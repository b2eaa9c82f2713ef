#!/usr/bin/env python3
"""Prints the whole-command table of docs/performance.md."""

import subprocess
from pathlib import Path

from timing import arguments, medians, print_pairs, scratch_directory, shell

SMALL_FILES = 8000
SMALL_SIZE = 4096
REMOVE_OUTPUTS = "find . ( -name out -o -path ./small/*.huf -o -path ./small/*.zst ) -delete"

# The job, our command, and what it is measured against.
PAIRS = [
    ("compress to /dev/null", "huff c -T2 -c data", "zstd -T2 -c data"),
    ("decompress to /dev/null", "huff d -T2 -c data.huf", "lz4 -d -c data.lz4"),
    ("compress to a file", "huff c -T2 -o out data", "cp data out"),
    ("decompress to a file", "huff d -T2 -o out data.huf", "cp data out"),
    ("8,000 files of 4 KiB", "huff c -T2 -r small", "zstd -q -r small"),
    ("two threads against one", "huff c -T2 -c data", "huff c -T1 -c data"),
    (
        "time grows with the input: once against ten times",
        "huff c -T2 -c data",
        "huff c -T2 -c tenfold",
    ),
]


def make_inputs(files: list[Path]) -> int:
    once = b"".join(file.read_bytes() for file in files)
    Path("data").write_bytes(3 * once)
    shell("huff compress data && lz4 -q data data.lz4")
    shell("for _ in 0 1 2 3 4 5 6 7 8 9; do cat data; done > tenfold")
    Path("small").mkdir()
    for number in range(SMALL_FILES):
        start = number * (len(once) - SMALL_SIZE) // SMALL_FILES
        Path(f"small/{number}").write_bytes(once[start : start + SMALL_SIZE])
    return 3 * len(once)


def peak_mebibytes(command: str) -> float:
    timed = ["time", "-f%M", *command.split()]
    run = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(run.stderr) / 1024


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        print(f"{make_inputs(files) / 1e6:.0f} MB, median of {options.rounds}\n")
        print_pairs(
            (job, a, b, medians([a, b], options.rounds, REMOVE_OUTPUTS)) for job, a, b in PAIRS
        )
        print("\n| command | peak MiB |\n|---|--:|")
        for command in ["c -T2 -c data", "c -T2 -c tenfold", "d -T2 -c data.huf"]:
            print(f"| `huff {command}` | {peak_mebibytes('huff ' + command):.1f} |")


if __name__ == "__main__":
    main()
