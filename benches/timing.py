"""Times commands and calls in turns, so that a noisy machine slows all alike."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HUFF = ROOT / "target/release/huff"


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("corpus", type=Path, help="a directory of files")
    parser.add_argument("--rounds", type=int, default=11, help="how often to run each command")
    parser.add_argument("--huff", type=Path, default=HUFF, help="the binary to time")
    parser.add_argument("--scratch", default="/dev/shm", help="a memory file system")
    return parser.parse_args()


@contextmanager
def scratch_directory(options: argparse.Namespace) -> Iterator[list[Path]]:
    """Enters an empty directory with `huff` on the path, and gives the corpus's files."""
    files = sorted(path.resolve() for path in options.corpus.iterdir() if path.is_file())
    os.environ["PATH"] = f"{options.huff.resolve().parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory(dir=options.scratch) as directory:
        os.chdir(directory)
        yield files


def shell(command: str) -> None:
    subprocess.run(command, shell=True, check=True)


def medians_of(one_round: Callable[[], Sequence[float]], rounds: int) -> list[float]:
    """The median of each figure that a round gives."""
    figures = [one_round() for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*figures, strict=True)]


def medians(commands: list[str], rounds: int, prepare: str = "true") -> list[float]:
    """Each command's median time in seconds, by hyperfine. Standard output goes to /dev/null."""

    def one_round() -> list[float]:
        hyperfine = ["hyperfine", "-N", "--runs=1", "--style=none", "--export-json=times.json"]
        subprocess.run([*hyperfine, f"--prepare={prepare}", *commands], check=True)
        return [it["median"] for it in json.loads(Path("times.json").read_text())["results"]]

    return medians_of(one_round, rounds)


def in_turns(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Each call's median time in seconds, without the time that freeing its result takes."""

    def seconds(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        _result = call()
        return time.perf_counter() - start

    return medians_of(lambda: [seconds(call) for call in calls], rounds)


def print_pairs(rows: Iterable[tuple[str, str, str, Sequence[float]]]) -> None:
    """Each row is a job, what we run, what that is measured against, and the seconds of both."""
    print("| job | ours | ms | against | ms | speed |\n|---|---|--:|---|--:|--:|")
    for job, ours, theirs, (a, b) in rows:
        print(f"| {job} | `{ours}` | {1e3 * a:.0f} | `{theirs}` | {1e3 * b:.0f} | {b / a:.2f}× |")
