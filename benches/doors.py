#!/usr/bin/env python3
"""Prints our speed against zstd's through each door: the command, Rust, C and Python.

The corpus is one text file of 64 MiB or more. It needs libzstd-dev, and the Python packages
huffpack and zstandard. It builds the rest.

Each door finds two files in its folder: `data`, which is pieces of one length, and a `base`. It is
given that length and a number of rounds. For each round of each job, it prints the job's name, our
seconds and zstd's, with tabs between.
"""

import io
import json
import os
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import huffpack
import zstandard
from timing import ROOT, arguments, in_turns, medians, scratch_directory, shell

# Each length, how many pieces of it are timed together, and from how many places of the file. One
# short piece would be learnt by the CPU.
SIZES = {"4 KiB": (4 << 10, 256, 7), "256 KiB": (256 << 10, 1, 15), "64 MiB": (64 << 20, 1, 1)}
WRITE_BYTES, RANGE_BYTES = 100, 1024
# That of a dictionary that `zstd --train` makes.
DICTIONARY_BYTES = 110 << 10

# For each job, our seconds and zstd's.
Times = dict[str, list[float]]


def write_inputs(text: bytes, length: int, count: int, place: float) -> None:
    """Many pieces are records that follow their base. A single one is its base with edits."""
    start = int((len(text) - length * count) * place)
    data = text[start : start + length * count]
    edited = b"".join(data[at + 50 : at + (16 << 10)] for at in range(0, length, 16 << 10))
    Path("data").write_bytes(data)
    Path("piece").write_bytes(data[:length])
    Path("base").write_bytes(text[start - DICTIONARY_BYTES : start] if count > 1 else edited)


def command(length: int, rounds: int) -> Times:
    ours, theirs = "huff -T1", "zstd -qq --single-thread"
    shell(f"{ours} -c piece > huf && {ours} -c --base base piece > huf-based")
    shell(f"{theirs} -c piece > zst && {theirs} -c --patch-from=base piece > zst-based")
    drip, piped = f"dd if=piece obs={WRITE_BYTES} status=none", "sh -c '{} | {}'".format
    cut = f"tail -c +{length // 2 + 1} | head -c {RANGE_BYTES}"
    jobs = {
        "compress": [f"{ours} -c piece", f"{theirs} -c piece"],
        "decompress": [f"{ours} -dc huf", "zstd -dc zst"],
        "small writes": [piped(drip, ours), piped(drip, theirs)],
        "lines": [piped(f"{ours} -dc huf", "wc -l"), piped("zstd -dc zst", "wc -l")],
        "a range": [f"{ours} -dc --range {length // 2}:1K huf", piped("zstd -dc zst", cut)],
        "to a base": [f"{ours} -c --base base piece", f"{theirs} -c --patch-from=base piece"],
        "from a base": [
            f"{ours} -dc --base base huf-based",
            "zstd -dc --patch-from=base zst-based",
        ],
    }
    return {job: medians(commands, rounds) for job, commands in jobs.items()}


def program(path: str, length: int, rounds: int) -> Times:
    lines = defaultdict(list)
    for line in subprocess.check_output([path, str(length), str(rounds)], text=True).splitlines():
        job, *seconds = line.split("\t")
        lines[job].append(list(map(float, seconds)))
    return {job: list(map(statistics.median, zip(*it, strict=True))) for job, it in lines.items()}


def build_rust() -> str:
    words = ["cargo", "bench", "--bench=doors", "--no-run", "--message-format=json"]
    messages = map(json.loads, subprocess.check_output(words, cwd=ROOT).splitlines())
    built = (it for it in messages if it.get("executable") and it["target"]["name"] == "doors")
    return str(next(built)["executable"])


def build_c() -> str:
    subprocess.run(["make", "-s", "-C", ROOT / "c"], check=True)
    source, library = ROOT / "benches/doors/door.c", ROOT / "target/c/libhuffpack.a"
    words = [source, f"-I{ROOT}/c/include", library, "-lzstd", "-lpthread", "-ldl", "-lm"]
    subprocess.run(["cc", "-O2", "-o", "door", *map(str, words)], check=True)
    return os.path.abspath("door")


def python(length: int, rounds: int) -> Times:
    data, base = Path("data").read_bytes(), Path("base").read_bytes()
    pieces = [data[at : at + length] for at in range(0, len(data), length)]

    def write(open_file: Callable[..., Any], piece: bytes) -> None:
        with open_file(io.BytesIO(), "wb") as file:
            for at in range(0, length, WRITE_BYTES):
                file.write(piece[at : at + WRITE_BYTES])

    def count(lines: Iterable[bytes]) -> int:
        return sum(1 for _ in lines)

    def read_range(open_file: Callable[..., Any], packed: bytes) -> bytes:
        with open_file(io.BytesIO(packed), "rb") as file:
            file.seek(length // 2)
            return bytes(file.read(RANGE_BYTES))

    def their_lines(packed: bytes) -> int:
        return count(io.BufferedReader(zstandard.open(io.BytesIO(packed), "rb")))

    def dictionary() -> zstandard.ZstdCompressionDict:
        return zstandard.ZstdCompressionDict(base, zstandard.DICT_TYPE_RAWCONTENT)

    def their_to_base() -> list[bytes]:
        return list(map(zstandard.ZstdCompressor(dict_data=dictionary()).compress, pieces))

    def their_from_base() -> list[bytes]:
        return list(map(zstandard.ZstdDecompressor(dictionary()).decompress, zst_based))

    def each(call: Callable[[bytes], object], inputs: list[bytes]) -> Callable[[], object]:
        return lambda: list(map(call, inputs))

    huf, zst = list(map(huffpack.compress, pieces)), list(map(zstandard.compress, pieces))
    huf_based, zst_based = [huffpack.compress(it, base=base) for it in pieces], their_to_base()
    opens: list[Callable[..., Any]] = [huffpack.open, zstandard.open]
    jobs = {
        "compress": [each(huffpack.compress, pieces), each(zstandard.compress, pieces)],
        "decompress": [each(huffpack.decompress, huf), each(zstandard.decompress, zst)],
        "small writes": [each(partial(write, it), pieces) for it in opens],
        "lines": [
            each(lambda it: count(huffpack.open(io.BytesIO(it))), huf),
            each(their_lines, zst),
        ],
        "a range": [
            each(partial(read_range, it), packed)
            for it, packed in zip(opens, (huf, zst), strict=True)
        ],
        "to a base": [each(partial(huffpack.compress, base=base), pieces), their_to_base],
        "from a base": [each(partial(huffpack.decompress, base=base), huf_based), their_from_base],
    }
    return {job: in_turns(sides, rounds) for job, sides in jobs.items()}


def main() -> None:
    options = arguments(__doc__)
    with scratch_directory(options) as files:
        text, rows = files[0].read_bytes(), defaultdict(list)
        rust, c = partial(program, build_rust()), partial(program, build_c())
        doors: dict[str, Callable[[int, int], Times]]
        doors = {"command": command, "Rust": rust, "C": c, "Python": python}
        for size, (length, count, places) in SIZES.items():
            speeds = defaultdict(list)
            for place in range(1, 1 + places):
                write_inputs(text, length, count, place / (1 + places))
                for name, door in doors.items():
                    for job, (ours, theirs) in door(length, options.rounds).items():
                        speeds[job, name].append(theirs / ours)
            means = {key: f"{statistics.geometric_mean(it):.2f}" for key, it in speeds.items()}
            for job in dict.fromkeys(job for job, _ in means):
                cells = (means.get((job, name), "none") for name in doors)
                rows[job].append(" | ".join([job, size, *cells]))
    print("| job | size |", " | ".join(doors), "|\n|---|---|" + "--:|" * len(doors))
    for row in sum(rows.values(), []):
        print(f"| {row} |")


if __name__ == "__main__":
    main()
