#!/usr/bin/env python3
"""Print LICENSE-CRATES: the notices of the crates that are linked into the wheel.

Run it again after a change of dependencies. `.ci/run` checks that the file is up to date.
"""

import json
import subprocess
from collections import defaultdict
from pathlib import Path


def cargo(*words: str) -> str:
    folder = Path(__file__).parent
    return subprocess.check_output(["cargo", *words, "--locked"], cwd=folder, text=True)


def main() -> None:
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--target=all", "--prefix=none")
    linked = {line.split()[0] for line in tree.splitlines()}
    holders = defaultdict(list)
    for crate in json.loads(cargo("metadata", "--format-version=1"))["packages"]:
        if crate["name"] in linked and crate["source"] is not None:
            # Where there is a choice, we take the crate under the MIT licence.
            files = sorted(Path(crate["manifest_path"]).parent.glob("LICEN*"))
            chosen = [file for file in files if "MIT" in file.name] or files
            if "MIT" not in crate["license"] or "AND" in crate["license"] or not chosen:
                raise SystemExit(f"{crate['name']} needs a look: {crate['license']}, {files}")
            holders[chosen[0].read_text().strip()].append(crate["name"])
    print("The native module holds these Rust crates, each under the licence that follows it.")
    for text, names in holders.items():
        print(f"\n{'=' * 80}\n{chr(10).join(names)}\n\n{text}")


if __name__ == "__main__":
    main()
