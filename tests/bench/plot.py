#!/usr/bin/env python3
"""Draw the performance profile of the corpus on one rank, after run.py --profile: plot.py bench.tsv picture.png"""
import sys
from pathlib import Path

from matplotlib.figure import Figure

from catalogue import CORPUS, HEADLINE, PROFILE_REACH, PROFILED_LINES
from report import BEST, races_by_table, read_records, slowdowns


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    races = races_by_table(read_records([Path(sys.argv[1])])).get((CORPUS, "base", "1"), {})
    if not races:
        sys.exit(f"{sys.argv[1]} has no race of the corpus on one rank.")
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()

    def draw(side: str, line: str, label: str, colour: str, width: float) -> None:
        factors = [factor for factor in slowdowns(races, side, line) if factor <= PROFILE_REACH]
        axes.step([1, *factors, PROFILE_REACH], [*range(len(factors) + 1), len(factors)], where="post", label=label,
                  color=colour, linewidth=width)

    draw("splitkit", HEADLINE, "SplitKit's one line", "#0072b2", 3)
    draw("petsc", BEST, "PETSc's best on each", "black", 3)
    for line, colour in zip(PROFILED_LINES, ["#e69f00", "#d55e00", "#009e73", "#56b4e9", "#cc79a7"], strict=True):
        draw("petsc", line, line, colour, 1.3)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, PROFILE_REACH), ylim=(0, len(races) + 1), ylabel=f"Systems solved, of {len(races)}",
             xlabel="Time allowed, as a multiple of the fastest time on each system")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(sys.argv[2], dpi=100)


if __name__ == "__main__":
    main()
