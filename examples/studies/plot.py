#!/usr/bin/env python3
"""Draws a sweep's share of right answers, with its intervals, as a figure for a document.

    plot.py DIR FIGURE.svg --x KEY [--series KEY...] [--panels KEY...] [--log-x] [--seconds]

It needs Matplotlib (the Debian package python3-matplotlib).
"""

import argparse
import itertools
import json
from operator import itemgetter
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

Row = dict[str, Any]
Style = tuple[str, str]  # a colour and a marker

RESULTS_VERSION = 1

# Okabe and Ito's colours, which colour-blind readers can tell apart, a grey and a brown.
COLOURS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #999999 #8c510a".split()
MARKERS = "os^vDP*X<"
MARKER_SIZE = 4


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


def read_rows(folder: Path) -> list[Row]:
    results = json.loads((folder / "results.json").read_text(encoding="utf-8-sig"))
    if results.get("results_version") != RESULTS_VERSION:
        raise ValueError(f"{folder} holds no results of version {RESULTS_VERSION}")
    return [row for row in results["rows"] if row["trials"]]


def draw_panel(
    axes: Any, lines: dict[str, list[Row]], styles: dict[str, Style], x_key: str, seconds: bool
) -> None:
    for label, series in lines.items():
        colour, marker = styles[label]
        series = sorted(series, key=itemgetter(x_key))
        x = [row[x_key] for row in series]
        if any(isinstance(value, list) for value in x):
            raise ValueError(f"{x_key} holds lists; give it to --series or --panels, not --x")
        if len(set(x)) < len(x):
            raise ValueError(f'"{label}" is several lines; add a key to --series or --panels')
        y = [row["median_seconds"] if seconds else 100 * row["right_rate"] for row in series]
        axes.plot(x, y, color=colour, marker=marker, markersize=MARKER_SIZE)
        if not seconds:
            low, high = ([100 * row[key] for row in series] for key in ("right_low", "right_high"))
            axes.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
    if seconds:
        axes.set(xlabel=x_key, yscale="log")
    else:
        axes.set(xlabel=x_key, ylim=(-3, 103))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")


def draw(rows: list[Row], options: argparse.Namespace) -> Figure:
    # From all the rows, so that a series looks the same in every panel and figure of them.
    looks = itertools.cycle(zip(COLOURS, MARKERS))
    styles = dict(zip(grouped(rows, options.series), looks))
    rows = [row for row in rows if options.x in row]
    if not rows:
        raise ValueError(f"no results vary {options.x}")

    panels = grouped(rows, options.panels)
    figure = Figure(figsize=(9, 3), layout="constrained")
    (all_axes,) = figure.subplots(1, len(panels), sharey=True, squeeze=False)
    for axes, (title, panel) in zip(all_axes, panels.items()):
        axes.set(title=title, xscale="log" if options.log_x else "linear")
        draw_panel(axes, grouped(panel, options.series), styles, options.x, options.seconds)
    all_axes[0].set_ylabel("median seconds" if options.seconds else "right, % (95% interval)")
    drawn = grouped(rows, options.series)
    keys = [
        Line2D([], [], color=colour, marker=marker, markersize=MARKER_SIZE, label=label)
        for label, (colour, marker) in styles.items()
        if label in drawn
    ]
    all_axes[-1].legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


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

    # Text stays text, and the same results give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "starfold", "font.size": 9})
    undated = {"Date": None} if options.figure.suffix == ".svg" else {}
    try:
        draw(read_rows(options.folder), options).savefig(options.figure, metadata=undated)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
