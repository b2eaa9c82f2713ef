"""Times whole commands with hyperfine, in turns, so that a noisy machine slows all alike."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

HUFF = Path(__file__).resolve().parent.parent / "target/release/huff"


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


def medians(commands: list[str], rounds: int, prepare: str = "true") -> list[float]:
    """Each command's median time in seconds. Standard output goes to /dev/null."""
    hyperfine = ["hyperfine", "-N", "--runs=1", "--style=none", "--export-json=times.json"]
    times = []
    for _ in range(rounds):
        subprocess.run([*hyperfine, f"--prepare={prepare}", *commands], check=True)
        results = json.loads(Path("times.json").read_text())["results"]
        times.append([result["median"] for result in results])
    return [statistics.median(column) for column in zip(*times, strict=True)]
