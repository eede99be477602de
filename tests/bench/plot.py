#!/usr/bin/env python3
"""Draw SplitKit's speed over PETSc's fastest line, from the TSV file of run.py. Usage: plot.py bench.tsv picture.png"""
import math
import sys
from pathlib import Path

from matplotlib.figure import Figure

from catalogue import HEADLINE
from report import BEST, races_by_table, ratio, read_records

BARS = {HEADLINE: (HEADLINE, "#0072b2", -0.2), BEST: ("SplitKit's fastest line", "#999999", 0.2)}


def main() -> None:
    records = read_records([Path(sys.argv[1])])
    tables = races_by_table([r for r in records if r["variant"] == "base"])
    rank_counts = list(dict.fromkeys(ranks for _, _, ranks in tables))
    problems = {group: list(races) for (group, _, _), races in tables.items()}
    heights = [len(names) + 1 for names in problems.values()]
    figure = Figure(figsize=(4.5 * len(rank_counts) + 1, 0.3 * sum(heights) + 1.5), layout="constrained")
    panels = figure.subplots(len(problems), len(rank_counts), sharex=True, sharey="row", squeeze=False,
                             height_ratios=heights)
    for (group, names), row in zip(problems.items(), panels):
        for ranks, axes in zip(rank_counts, row):
            races = tables.get((group, "base", ranks), {})
            for line, (label, colour, shift) in BARS.items():
                gains = [ratio(races.get(name, []), line) or math.nan for name in names]
                bars = axes.barh([k + shift for k in range(len(names))], gains, 0.4, color=colour, label=label)
                axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=7)
            axes.axvline(1, color="black", linewidth=0.8)
            axes.set_title(f"{group.capitalize()}, {ranks} rank{'' if ranks == '1' else 's'}")
            axes.set_yticks(range(len(names)), [Path(name).stem for name in names])
            axes.set_ylim(len(names) - 0.5, -0.5)
            axes.margins(x=0.1)
    figure.supxlabel("PETSc's fastest time over SplitKit's, set-up included", fontsize=10)
    panels[0][-1].legend(loc="lower right")
    figure.savefig(sys.argv[2], dpi=100)


if __name__ == "__main__":
    main()
