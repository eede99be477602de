#!/usr/bin/env python3
"""Print the benchmark's Markdown tables from TSV files of run.py. Usage: report.py bench.tsv..."""
import csv
import statistics
import sys
from pathlib import Path
from typing import Dict, Iterable, List, Optional, Tuple

from catalogue import HEADLINE, KINDS, group_of, is_of_corpus, reported_lines

Record = Dict[str, str]
Races = Dict[str, List[Record]]  # by problem
BEST = ""  # in place of a line's name: whichever is the fastest of its side

# The corpus's rules, by which neither a tiny system nor one extreme decides a mean.
FAILURE_SECONDS = 20
ADDED_SECONDS = 0.01
LEAST_RATIO, GREATEST_RATIO = 1 / 20, 10


def read_records(paths: Iterable[Path]) -> List[Record]:
    return [record for path in paths for record in csv.DictReader(path.read_text().splitlines(), delimiter="\t")]


def races_by_table(records: List[Record]) -> Dict[Tuple[str, str, str], Races]:
    """The keys are group, variant and ranks."""
    tables: Dict[Tuple[str, str, str], Races] = {}
    for record in records:
        races = tables.setdefault((group_of(record["problem"]), record["variant"], record["ranks"]), {})
        races.setdefault(record["problem"], []).append(record)
    return tables


def attempts(records: List[Record], side: str, line: str = BEST) -> List[Record]:
    return [r for r in records if r["side"] == side and line in (BEST, r["line"]) and r["status"] != "skipped"]


def fastest(records: List[Record], side: str, line: str = BEST) -> Optional[Record]:
    """First runs count only where none was repeated."""
    tried = attempts(records, side, line)
    counted = [r for r in tried if r["stage"] == "median"] or tried
    solved = [r for r in counted if r["status"] == "ok"]
    return min(solved, key=lambda r: float(r["seconds"])) if solved else None


def charged_seconds(run: Optional[Record]) -> float:
    return min(float(run["seconds"]) if run else FAILURE_SECONDS, FAILURE_SECONDS) + ADDED_SECONDS


def were_raced(records: List[Record], line: str) -> bool:
    return bool(attempts(records, "petsc") and attempts(records, "splitkit", line))


def ratio(records: List[Record], line: str) -> Optional[float]:
    petsc, splitkit = fastest(records, "petsc"), fastest(records, "splitkit", line)
    if were_raced(records, line) and is_of_corpus(records[0]["problem"]):
        return min(max(charged_seconds(petsc) / charged_seconds(splitkit), LEAST_RATIO), GREATEST_RATIO)
    return float(petsc["seconds"]) / float(splitkit["seconds"]) if petsc and splitkit else None


def slowdowns(races: Races, side: str, line: str = BEST) -> List[float]:
    """A line's times over the faster of PETSc's best and the one line, in increasing order, where it succeeds."""
    factors = []
    for records in races.values():
        if run := fastest(records, side, line):
            rivals = (run, fastest(records, "petsc"), fastest(records, "splitkit", HEADLINE))
            factors.append(float(run["seconds"]) / min(float(rival["seconds"]) for rival in rivals if rival))
    return sorted(factors)


def loses(records: List[Record], line: str) -> bool:
    gain = ratio(records, line)
    return gain < 1 if gain else fastest(records, "petsc") is not None


def cell(records: List[Record], side: str, line: str = BEST) -> str:
    best, tried = fastest(records, side, line), attempts(records, side, line)
    if not tried:
        return "not run"
    if best:
        text = (f"{best['line']}, " if line == BEST else "") + f"{float(best['seconds']):.3g} s ({best['iterations']})"
    else:
        text = "none in time" if line == BEST else tried[-1]["status"]
    gain = ratio(records, line) if side == "splitkit" else None
    return text + (f" **{gain:.2f}**" if gain else "")


def summary(races: Races, line: str) -> Tuple[str, str, str]:
    """The geometric mean of a line's ratios, the worst, and its losses. They say so if problems are missing."""
    lost = [loses(records, line) for records in races.values() if were_raced(records, line)]
    losses = f"{sum(lost)} of {len(lost)}" if lost else ""
    ratios = [gain for gain in (ratio(records, line) for records in races.values()) if gain]
    if not ratios:
        return "", "", losses
    scope = "" if len(ratios) == len(races) else f" on only {len(ratios)} of {len(races)}"
    return f"**{statistics.geometric_mean(ratios):.2f}**{scope}", f"**{min(ratios):.2f}**{scope}", losses


def table(races: Races, lines: List[str]) -> str:
    lines = [line for line in lines if any(attempts(records, "splitkit", line) for records in races.values())]
    rows = [["Problem", "PETSc's fastest", *lines, "SplitKit's fastest"], ["---"] * (len(lines) + 3)]
    for problem, records in races.items():
        cells = [cell(records, "splitkit", line) for line in lines + [BEST]]
        rows.append([Path(problem).stem, cell(records, "petsc"), *cells])
    parts = {"": list(races)}
    parts.update((f", where {kind}", names) for kind, names in KINDS.items() if set(names) < set(races))
    for label, names in parts.items():
        means, worst, losses = zip(*(summary({name: races[name] for name in names}, line) for line in lines + [BEST]))
        rows += [[f"**Geometric mean**{label}", "", *means], [f"**Worst**{label}", "", *worst],
                 [f"**Losses**{label}", "", *losses]]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def report(records: List[Record], chosen_lines: Optional[List[str]] = None) -> str:
    parts = ["A cell gives the seconds, the steps in brackets, and in bold PETSc's fastest time over this one."]
    if any(is_of_corpus(record["problem"]) for record in records):
        parts.append(f"In the corpus and the public matrices a failure counts as {FAILURE_SECONDS} s, both times gain "
                     f"{ADDED_SECONDS} s, and a ratio is held between {LEAST_RATIO} and {GREATEST_RATIO}.")
    for (group, variant, ranks), races in races_by_table(records).items():
        title = ", ".join([group] + [variant] * (variant != "base") + [f"{ranks} rank{'' if ranks == '1' else 's'}"])
        parts += [f"### {title}", table(races, reported_lines(next(iter(races)), chosen_lines))]
    notes = [f"- {r['line']} {r['status']}: {r['note']}" + (f" on {r['problem']}" if r["status"] == "crashed" else "")
             for r in records if r["status"] in ("skipped", "crashed")]
    return "\n\n".join(parts + ["\n".join(dict.fromkeys(notes))])


if __name__ == "__main__":
    print(report(read_records(map(Path, sys.argv[1:]))))
