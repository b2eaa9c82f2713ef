#!/usr/bin/env python3
"""Draws size against speed, from the output of levels.py or a page that quotes it.

benches/plot.py < docs/performance.md > docs/levels.svg
"""

import re
import sys

import matplotlib.pyplot as plt
from matplotlib.ticker import NullFormatter, ScalarFormatter

ROW = re.compile(r"^\| (\w+) (-\d) \| ([\d.]+) \| (\d+) \| (\d+) \|", re.MULTILINE)
COLOURS = {"huff": "#c01c28", "zstd": "#1a5fb4", "gzip": "#5e5c64", "lz4": "#26a269"}


def main() -> None:
    rows = ROW.findall(sys.stdin.read())
    if not rows:
        sys.exit("plot.py: no table of levels on standard input")
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "huff", "font.size": 10})
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True, layout="constrained")
    for panel, column, job in zip(panels, [3, 4], ["compress", "decompress"], strict=True):
        for tool, colour in COLOURS.items():
            points = [(row[1], float(row[column]), float(row[2])) for row in rows if row[0] == tool]
            speeds, sizes = [point[1] for point in points], [point[2] for point in points]
            panel.plot(speeds, sizes, "o", color=colour, label=tool, markersize=4)
            for level, speed, size in points:
                # Our levels with repeats all decompress alike, and their names would overlap.
                if (tool, job) != ("huff", "decompress") or level in ("-1", "-2", "-3", "-9"):
                    style = {"color": colour, "textcoords": "offset points", "fontsize": 8}
                    panel.annotate(level, (speed, size), (3, 3), **style)
        panel.set(xscale="log", xlabel=f"{job}, MB/s on one thread")
        panel.set_xticks([10, 30, 100, 300, 1000] if column == 3 else [200, 500, 1000, 2000])
        panel.xaxis.set_major_formatter(ScalarFormatter())
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("size, % of the original")
    panels[0].legend(loc="upper left")
    figure.savefig(sys.stdout.buffer, format="svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
