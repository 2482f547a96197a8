#!/usr/bin/env python3
"""Draws a sweep's share of right answers, with its intervals, as a figure for a document.

    plot.py DIR FIGURE.svg --x KEY [--series KEY...] [--panels KEY...] [--log-x] [--seconds]

It needs Matplotlib (the Debian package python3-matplotlib).
"""

import argparse
import itertools
import json
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

Row = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart, a grey and a brown.
COLOURS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #999999 #8c510a".split()
MARKERS = "os^vDP*X<"


def grouped(rows: list[Row], keys: list[str]) -> dict[str, list[Row]]:
    """The rows by their values of some keys, in the order of first appearance."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        label = ", ".join(
            row[key] if isinstance(row[key], str) else f"{key} = {json.dumps(row[key])}"
            for key in keys
            if row.get(key, "default") != "default"
        )
        groups.setdefault(label, []).append(row)
    return groups


def draw_panel(
    axes: Any, rows: list[Row], x_key: str, series_keys: list[str], seconds: bool
) -> None:
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for (label, series), (colour, marker) in zip(grouped(rows, series_keys).items(), styles):
        x = [row[x_key] for row in series]
        y = [row["median_seconds"] if seconds else 100 * row["right_rate"] for row in series]
        axes.plot(x, y, color=colour, marker=marker, markersize=4, label=label)
        if not seconds:
            low, high = ([100 * row[key] for row in series] for key in ("right_low", "right_high"))
            axes.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
    if seconds:
        axes.set(xlabel=x_key, yscale="log")
    else:
        axes.set(xlabel=x_key, ylim=(-3, 103))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder with results.json")
    parser.add_argument("figure", type=Path, help="an SVG, PNG or PDF file to write")
    parser.add_argument("--x", required=True, help="the key along the x axis")
    parser.add_argument("--series", nargs="+", default=["method"], help="keys that make lines")
    parser.add_argument("--panels", nargs="+", default=[], help="keys that make panels")
    parser.add_argument("--log-x", action="store_true")
    parser.add_argument("--seconds", action="store_true", help="draw the median time instead")
    options = parser.parse_args()

    rows = json.loads((options.folder / "results.json").read_text(encoding="utf-8"))["rows"]
    # In one order, so that a series looks the same in every figure of these results.
    rows = [row for series in grouped(rows, options.series).values() for row in series]
    panels = grouped([row for row in rows if options.x in row and row["trials"]], options.panels)
    if not panels:
        parser.error(f"no results vary {options.x}")
    # Text stays text, and the same results give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "starfold", "font.size": 9})
    figure = Figure(figsize=(9, 3), layout="constrained")
    (all_axes,) = figure.subplots(1, len(panels), sharey=True, squeeze=False)
    for axes, (title, panel) in zip(all_axes, panels.items()):
        axes.set(title=title, xscale="log" if options.log_x else "linear")
        draw_panel(axes, panel, options.x, options.series, options.seconds)
    all_axes[0].set_ylabel("median seconds" if options.seconds else "right, % (95% interval)")
    all_axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    undated = {"Date": None} if options.figure.suffix == ".svg" else {}
    figure.savefig(options.figure, metadata=undated)


if __name__ == "__main__":
    main()
