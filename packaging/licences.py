#!/usr/bin/env python3
"""Prints the notices of the crates that are linked into one of ours: packaging/licences.py FOLDER.

python/LICENSE-CRATES is its output for python/, and `.ci/run` checks that it is up to date.
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

# One for each system that has packages. The CPU makes no difference to the crates.
TARGETS = ["x86_64-unknown-linux-gnu", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"]
# The licences that we accept. Where a crate offers a choice, only the files with one of these words
# in their name count. If it has no such file, all count.
NOTICES = {
    "(Apache-2.0 OR MIT) AND BSD-3-Clause": ["MIT", "WHATWG"],
    "Apache-2.0 OR BSL-1.0": ["BOOST"],
    "Apache-2.0 OR MIT": ["MIT"],
    "Apache-2.0 WITH LLVM-exception OR Apache-2.0 OR MIT": ["MIT"],
    "BSD-3-Clause": [],
    "BSD-3-Clause AND BSD-2-Clause": [],
    "bzip2-1.0.6": [],
    "MIT": ["MIT"],
    "MIT OR Apache-2.0": ["MIT"],
    "Unlicense OR MIT": ["MIT"],
    "Zlib": [],
    "Zlib OR Apache-2.0 OR MIT": ["MIT"],
}


def cargo(folder: str, *words: str) -> str:
    return subprocess.check_output(["cargo", *words, "--locked"], cwd=folder, encoding="utf-8")


def notice(name: str, licence: str, folder: Path) -> str:
    files = sorted(file for file in folder.iterdir() if file.name.upper().startswith("LICEN"))
    words = NOTICES.get(licence.replace("/", " OR "))
    if words is None or not files:
        sys.exit(f"{name} needs a look: {licence}, {files}")
    chosen = [file for file in files if any(word in file.name.upper() for word in words)]
    # The C library in libsais-sys has an author and a licence of its own.
    inner = list(folder.glob("libsais/LICENSE"))
    texts = (file.read_text(encoding="utf-8").strip() for file in (chosen or files) + inner)
    return "\n\n".join(texts)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ours = sys.argv[1]
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo(ours, "tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines() if line}
    holders = defaultdict(list)
    for crate in json.loads(cargo(ours, "metadata", "--format-version=1"))["packages"]:
        if f"{crate['name']} v{crate['version']}" in linked and crate["source"] is not None:
            text = notice(crate["name"], crate["license"], Path(crate["manifest_path"]).parent)
            holders[text].append(crate["name"])
    print("This package holds these Rust crates, each under the licence that follows it.")
    for text, names in holders.items():
        print(f"\n{'=' * 80}\n{chr(10).join(names)}\n\n{text}")


if __name__ == "__main__":
    main()
