#!/usr/bin/env python3
"""Draws size against speed, from the output of levels.py or a page that quotes it.

benches/plot.py < docs/performance.md > docs/levels.svg
"""

import re
import sys
from itertools import product

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

ROW = re.compile(r"^\| (\w+) (-\d+) \| ([\d.]+) \| (\d+) \| (\d+) \|", re.MULTILINE)
COLOURS = {"huff": "#c01c28", "zstd": "#1a5fb4", "gzip": "#5e5c64", "lz4": "#26a269"}
COLOURS |= {"xz": "#813d9c", "bzip2": "#c64600"}
# Where a label may stand, in points from its dot. The nearest come first.
DIRECTIONS = [(1, 0), (0, -1), (0, 1), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)]
PLACES = [(reach * x, reach * y) for reach, (x, y) in product([10, 19, 28], DIRECTIONS)]

# A tool, its level, the speed and the size.
Point = tuple[str, str, float, float]


def draw(panel: Axes, job: str, points: list[Point]) -> None:
    for tool, colour in COLOURS.items():
        speeds, sizes = zip(*(point[2:] for point in points if point[0] == tool), strict=True)
        panel.plot(speeds, sizes, "o-", color=colour, label=tool, markersize=4, linewidth=1.2)
    panel.set(xscale="log", xlabel=f"{job}, MB/s on one thread")
    panel.margins(0.08, 0.14)
    panel.xaxis.set_major_locator(LogLocator(subs=[1, 3] if job == "compress" else [1, 2, 5]))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:,.0f}"))
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.grid(alpha=0.25)
    panel.text(0.99, 0.015, "better ↘", transform=panel.transAxes, ha="right", weight="bold")


def label(panel: Axes, points: list[Point]) -> None:
    """Puts each level's name in the nearest place that no dot, line or other name takes."""
    centres = [panel.transData.transform(point[2:]) for point in points]
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in centres]
    lines = [line.get_transform().transform_path(line.get_path()) for line in panel.lines]
    for tool, level, speed, size in points:
        for place in PLACES:
            name = panel.annotate(level, (speed, size), place, textcoords="offset points")
            name.set(color=COLOURS[tool], fontsize=8, ha="center", va="center")
            box = name.get_window_extent().padded(1)
            crossed = any(line.intersects_bbox(box, filled=False) for line in lines)
            if not crossed and not box.count_overlaps(taken):
                taken.append(box)
                break
            name.remove()


def main() -> None:
    rows = ROW.findall(sys.stdin.read())
    if not rows:
        sys.exit("plot.py: no table of levels on standard input")
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "huff", "font.size": 10})
    figure, panels = plt.subplots(1, 2, figsize=(10, 4.6), sharey=True, layout="constrained")
    jobs = {
        job: [(row[0], row[1], float(row[column]), float(row[2])) for row in rows]
        for job, column in [("compress", 3), ("decompress", 4)]
    }
    for panel, (job, points) in zip(panels, jobs.items(), strict=True):
        draw(panel, job, points)
    panels[0].set_ylabel("size, % of the original")
    panels[0].legend(loc="upper left")
    figure.draw_without_rendering()
    for panel, points in zip(panels, jobs.values(), strict=True):
        label(panel, points)
    figure.savefig(sys.stdout.buffer, format="svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
