#!/usr/bin/env python3
"""Race SplitKit's option lines against PETSc's, write every timing to a TSV file, and print a Markdown table.

Each line is tried once under a time limit, and the leaders of each side are then run again: their median counts.
Times hold set-up and solve. A run counts only if its true relative residual is below 1e-7.
"""
import argparse
import csv
import os
import shlex
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Dict, Iterator, List, Optional

WINDY = ["convective3d", "galerkin3d", "convective2d", "recirc2d", "recirc3d", "upwind3d", "diffusive3d", "diffusive2d"]
PROBLEMS = WINDY + ["complex3d", "control2d"]
SIDES = ["petsc", "splitkit"]
FIELDS = ["stage", "index", "side", "line", "status", "seconds", "setup", "iterations", "residual", "note"]
WATCHDOG_STATUS = 124
FROM_FILE = "files"
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}

Record = Dict[str, str]


@dataclass(frozen=True)
class Variant:
    problems: List[str]
    options: str = ""
    size: float = 1


VARIANTS = {
    "base": Variant(PROBLEMS),
    "smaller": Variant(PROBLEMS, size=0.7),
    "larger": Variant(PROBLEMS, size=1.3),
    "calmer": Variant(WINDY, "-bench_wind 0.5"),
    "windier": Variant(WINDY, "-bench_wind 2"),
    "turned": Variant(["galerkin3d"], "-vx -0.4 -vy 1 -vz -0.7"),
    "units": Variant(PROBLEMS, "-scale 1e9"),
    "mixed-units": Variant(PROBLEMS, "-spread 2"),
    "shuffled": Variant(PROBLEMS, "-shuffle 4096"),
    "unstructured": Variant(["galerkin3d"], "-jitter 0.4 -shuffle 4096"),
}


@dataclass(frozen=True)
class Case:
    problem: str
    variant: str
    ranks: int


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--real", type=Path, metavar="FOLDER", help="build with real scalars")
    parser.add_argument("--complex", type=Path, metavar="FOLDER", help="build with complex scalars, for complex3d")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--variants", nargs="+", choices=list(VARIANTS), default=["base"])
    parser.add_argument("--files", type=Path, nargs="+", help="real matrices to race in place of the problems")
    parser.add_argument("--side", choices=SIDES, help="run only this side")
    parser.add_argument("--match", help="run only lines whose name holds this text")
    parser.add_argument("--extra", help="options added to SplitKit's lines, as in --extra='-pc_hss_alpha 2'")
    parser.add_argument("--size", type=float, default=1, help="factor on the points per side")
    parser.add_argument("--limit", type=float, default=10, help="seconds for a line until one on its side converges")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each leader")
    parser.add_argument("--mpiexec", default="mpiexec", help="the launcher, with any flags")
    parser.add_argument("--output", type=Path, default=Path("bench.tsv"))
    arguments = parser.parse_args()
    if not arguments.real and not arguments.complex:
        parser.error("give --real or --complex, or both")
    for folder in (arguments.real, arguments.complex):
        if folder and not program_in(folder).exists():
            parser.error(f"{program_in(folder)} is missing: build the target splitkit_bench")
    if arguments.repeats < 1 or arguments.limit <= 0 or arguments.size <= 0:
        parser.error("--repeats, --limit and --size must be positive")
    return arguments


def program_in(folder: Path) -> Path:
    return folder.resolve() / "bin" / "splitkit_bench"


def cases(arguments: argparse.Namespace) -> Iterator[Case]:
    if arguments.files:
        yield from (Case(str(file), FROM_FILE, ranks) for ranks in arguments.ranks for file in arguments.files)
        return
    for variant in arguments.variants:
        for ranks in arguments.ranks:
            for problem in arguments.problems:
                if problem in VARIANTS[variant].problems:
                    yield Case(problem, variant, ranks)


def command_for(case: Case, folder: Path, arguments: argparse.Namespace) -> List[str]:
    command = shlex.split(arguments.mpiexec) + ["-n", str(case.ranks), str(program_in(folder))]
    if case.variant == FROM_FILE:
        command += ["-bench_file", case.problem]
    else:
        variant = VARIANTS[case.variant]
        command += ["-problem", case.problem, "-bench_size", str(arguments.size * variant.size)]
        command += variant.options.split()
    for name in ("side", "match", "limit", "repeats"):
        if getattr(arguments, name):
            command += [f"-bench_{name}", str(getattr(arguments, name))]
    # Without the blank, PETSc would take the value for the name of an option.
    return command + (["-bench_extra", " " + arguments.extra] if arguments.extra else [])


def race(command: List[str]) -> List[Record]:
    """Run all lines. When one ends the process, by the watchdog or a crash, start again after it."""
    first: Dict[int, Record] = {}
    while True:
        times = [record["seconds"] if record["status"] == "ok" else "0" for record in first.values()]
        resume = ["-bench_resume", ",".join(times)] if times else []
        process = subprocess.run(command + resume, env={**ENVIRONMENT, **os.environ}, stdin=subprocess.DEVNULL,
                                 capture_output=True, text=True, errors="replace")
        rows = [line.split("\t") for line in process.stdout.splitlines()]
        records = [dict(zip(FIELDS, row)) for row in rows if len(row) == len(FIELDS) and row != FIELDS]
        first.update((int(record["index"]), record) for record in records if record["stage"] == "first")
        if process.returncode == 0:
            return list(first.values()) + [record for record in records if record["stage"] == "median"]
        if not records or records[-1]["stage"] != "begin":
            sys.exit(f"{shlex.join(command + resume)} failed:\n{process.stderr}")
        ended = {**records[-1], "stage": "first", "status": "slower", "note": "ended beyond its " + records[-1]["note"]}
        if process.returncode != WATCHDOG_STATUS:
            ended.update(status="crashed", note=f"exit status {process.returncode}")
        first[int(ended["index"])] = ended


def fastest(records: List[Record], side: str) -> Optional[Record]:
    medians = [r for r in records if (r["stage"], r["side"], r["status"]) == ("median", side, "ok")]
    return min(medians, key=lambda record: float(record["seconds"])) if medians else None


def table(results: Dict[Case, List[Record]]) -> str:
    rows = ["| Problem | PETSc's fastest | Seconds | SplitKit's fastest | Seconds | Ratio |",
            "|---|---|--:|---|--:|--:|"]
    ratios = []
    for case, records in results.items():
        petsc, splitkit = (fastest(records, side) for side in SIDES)
        cells = [Path(case.problem).stem]
        for side, best in zip(SIDES, (petsc, splitkit)):
            tried = any(record["side"] == side and record["status"] != "skipped" for record in records)
            absent = "none converged" if tried else "not run"
            cells += [best["line"], f"{float(best['seconds']):.3g}"] if best else [absent, ""]
        if petsc and splitkit:
            ratios.append(float(petsc["seconds"]) / float(splitkit["seconds"]))
        rows.append("| " + " | ".join(cells + [f"{ratios[-1]:.2f}" if petsc and splitkit else ""]) + " |")
    if ratios:
        scope = "" if len(ratios) == len(results) else f", of only {len(ratios)} of {len(results)}"
        rows.append(f"| **Geometric mean{scope}** | | | | | **{statistics.geometric_mean(ratios):.2f}** |")
    return "\n".join(rows)


def report(results: Dict[Case, List[Record]]) -> None:
    for variant, ranks in dict.fromkeys((case.variant, case.ranks) for case in results):
        print(f"\n### {variant}, {ranks} rank{'s' if ranks > 1 else ''}\n")
        print(table({case: rs for case, rs in results.items() if (case.variant, case.ranks) == (variant, ranks)}))
    notes = [f"{r['line']} {r['status']}: {r['note']}" + (f" on {case.problem}" if r["status"] == "crashed" else "")
             for case, records in results.items() for r in records if r["status"] in ("skipped", "crashed")]
    print("".join(f"\n- {note}" for note in dict.fromkeys(notes)))


def main() -> None:
    arguments = parse_arguments()
    results: Dict[Case, List[Record]] = {}
    with arguments.output.open("w", newline="") as output:
        columns = ["problem", "variant", "ranks"] + [field for field in FIELDS if field != "index"]
        writer = csv.DictWriter(output, columns, delimiter="\t", lineterminator="\n", extrasaction="ignore")
        writer.writeheader()
        for case in cases(arguments):
            flavour = "complex" if case.problem == "complex3d" else "real"
            folder = getattr(arguments, flavour)
            outcome = "" if folder else f": left out, needs --{flavour}"
            print(f"{case.problem}, {case.variant}, {case.ranks} rank(s){outcome}", file=sys.stderr, flush=True)
            if folder:
                results[case] = race(command_for(case, folder, arguments))
                writer.writerows({**vars(case), **record} for record in results[case])
                output.flush()
    report(results)


if __name__ == "__main__":
    main()
