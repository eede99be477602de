#!/usr/bin/env python3
"""Race SplitKit's option lines against PETSc's, write every timing to a TSV file, and print Markdown tables.

Each line is tried once under a time limit, and the leaders of each side are then run again: their median counts.
Times hold set-up and solve. A run counts only if its true relative residual is below 1e-7.
"""
import argparse
import csv
import os
import re
import shlex
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Dict, Iterator, List

from catalogue import (CORPUS, GROUPS, HEADLINE, PROBLEMS, PROFILE_REACH, PROFILED_LINES, PUBLIC, STENCILS,
                       USUAL_LEADERS, group_of, is_of_corpus, problems_of, reported_lines)
from report import FAILURE_SECONDS, LEAST_RATIO, Record, fastest, read_records, report

MODELS = problems_of(STENCILS)
WINDY = [name for name in MODELS if name not in ("complex3d", "control2d")]
SIDES = ["petsc", "splitkit"]
FIELDS = ["stage", "index", "side", "line", "status", "seconds", "setup", "iterations", "residual", "note"]
WATCHDOG_STATUS = 124
MAKE_SYSTEMS = Path(__file__).with_name("systems") / "make.py"
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


@dataclass(frozen=True)
class Variant:
    problems: List[str]
    options: str = ""
    size: float = 1


VARIANTS = {
    "base": Variant(list(PROBLEMS)),
    "smaller": Variant(MODELS, size=0.7),
    "larger": Variant(MODELS, size=1.3),
    "calmer": Variant(WINDY, "-bench_wind 0.5"),
    "windier": Variant(WINDY, "-bench_wind 2"),
    "turned": Variant(["galerkin3d"], "-vx -0.4 -vy 1 -vz -0.7"),
    "units": Variant(MODELS, "-scale 1e9"),
    "mixed-units": Variant(MODELS, "-spread 2"),
    "shuffled": Variant(MODELS, "-shuffle 4096"),
    "unstructured": Variant(["galerkin3d"], "-jitter 0.4 -shuffle 4096"),
}


@dataclass(frozen=True)
class Case:
    problem: str
    variant: str
    ranks: int
    size: float = 1
    draw: int = 0

    @property
    def flavour(self) -> str:
        return PROBLEMS[self.problem].flavour if self.problem in PROBLEMS else "real"

    def holds(self, record: Record) -> bool:
        return self == Case(record["problem"], record["variant"], int(record["ranks"]), float(record.get("size", 1)),
                            int(record.get("draw", 0)))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--real", type=Path, metavar="FOLDER", help="build with real scalars")
    parser.add_argument("--complex", type=Path, metavar="FOLDER", help="build with complex scalars")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--quick", action="store_true", help="run only PETSc's known leaders and --lines, once each")
    parser.add_argument("--profile", action="store_true",
                        help="on the corpus and one rank, run PETSc's usual lines for as long as plot.py needs")
    parser.add_argument("--problems", nargs="+", choices=GROUPS + list(PROBLEMS), metavar="NAME",
                        help="groups or problems, of %(choices)s")
    parser.add_argument("--public", type=Path, metavar="FOLDER", help="of the public matrices, which are then raced")
    parser.add_argument("--lines", nargs="+", metavar="LINE",
                        help="run and report only these of SplitKit's lines, as in 'refinement multilevel'")
    parser.add_argument("--systems", type=Path, nargs="+", default=[Path("systems")], metavar="FOLDER",
                        help="where the stored systems are; missing ones are written to the first folder")
    parser.add_argument("--variants", nargs="+", choices=list(VARIANTS), default=["base"], help="of the stencils")
    parser.add_argument("--files", type=Path, nargs="+", help="real matrices to race in place of the problems")
    sides = parser.add_mutually_exclusive_group()
    sides.add_argument("--side", choices=SIDES, help="run only this side")
    sides.add_argument("--reuse", type=Path, metavar="FILE", help="an earlier output, whose times of PETSc's stand")
    parser.add_argument("--match", help="run only lines whose name holds this text")
    parser.add_argument("--extra", help="options added to SplitKit's lines, as in --extra='-pc_hss_alpha 2'")
    parser.add_argument("--size", type=float, default=1, help="factor on the points per side")
    parser.add_argument("--draw", type=int, default=0, help="seed for other physical parameters of generated systems")
    parser.add_argument("--limit", type=float, default=FAILURE_SECONDS,
                        help="seconds for a line until one on its side converges")
    parser.add_argument("--repeats", type=int, help="further runs of each leader (3, or 0 with --quick)")
    parser.add_argument("--heap", type=float, default=600, help="megabytes that each rank touches beforehand")
    parser.add_argument("--mpiexec", default="mpiexec", help="the launcher, with any flags")
    parser.add_argument("--output", type=Path, default=Path("bench.tsv"))
    arguments = parser.parse_args()
    if not arguments.real and not arguments.complex:
        parser.error("give --real or --complex, or both")
    for folder in (arguments.real, arguments.complex):
        if folder and not program_in(folder).exists():
            parser.error(f"{program_in(folder)} is missing: build the target splitkit_bench")
    if arguments.reuse and (not arguments.reuse.is_file() or arguments.reuse.resolve() == arguments.output.resolve()):
        parser.error(f"--reuse needs an earlier output under another name than {arguments.output}, which is rewritten")
    if arguments.problems is None:
        arguments.problems = [group for group in GROUPS if group != PUBLIC or arguments.public]
    if arguments.repeats is None:
        arguments.repeats = 0 if arguments.quick else 3
    if min(arguments.repeats, arguments.draw) < 0 or min(arguments.limit, arguments.size, arguments.heap) <= 0:
        parser.error("--limit, --size and --heap must be positive, and --repeats and --draw must not be negative")
    return arguments


def program_in(folder: Path) -> Path:
    return folder.resolve() / "bin" / "splitkit_bench"


def case_of(problem: str, variant: str, ranks: int, arguments: argparse.Namespace) -> Case:
    """A public matrix has one size, and only a generated system has draws."""
    size = 1 if group_of(problem) == PUBLIC else arguments.size
    return Case(problem, variant, ranks, size, 0 if group_of(problem) in (PUBLIC, STENCILS) else arguments.draw)


def cases(arguments: argparse.Namespace) -> Iterator[Case]:
    if arguments.files:
        yield from (Case(str(file.resolve()), "base", ranks) for ranks in arguments.ranks for file in arguments.files)
        return
    for variant in arguments.variants:
        for ranks in arguments.ranks:
            for problem in VARIANTS[variant].problems:
                if problem in arguments.problems or group_of(problem) in arguments.problems:
                    yield case_of(problem, variant, ranks, arguments)


def making_options(case: Case, arguments: argparse.Namespace) -> List[str]:
    if group_of(case.problem) == PUBLIC:
        if not arguments.public:
            sys.exit(f"{case.problem} is a public matrix, which SplitKit does not bring: give --public FOLDER.")
        return ["--public", str(arguments.public)]
    dimensions = re.search(r"(\d)d$", case.problem)  # a network counts as planar
    return ["--size", str(case.size ** (int(dimensions[1]) if dimensions else 2)), "--draw", str(case.draw)]


def system_file(case: Case, arguments: argparse.Namespace) -> Path:
    """Writes the system if no folder has it. Other sizes and draws have subfolders."""
    name = case.problem + (".z" if case.flavour == "complex" else ".r")
    subfolder = Path("" if case.size == 1 else f"size-{case.size:g}", f"draw-{case.draw}" if case.draw else "")
    paths: List[Path] = [folder / subfolder / name for folder in arguments.systems]
    if not any(path.exists() for path in paths):
        command = [str(MAKE_SYSTEMS), str(paths[0].parent), *making_options(case, arguments), case.problem]
        if subprocess.run(command, env={**ENVIRONMENT, **os.environ}, stdout=sys.stderr).returncode != 0:
            sys.exit(f"{shlex.join(command)} failed. `make packages-bench` installs what it needs.")
    return next(path for path in paths if path.exists())


def system_options(case: Case, arguments: argparse.Namespace) -> List[str]:
    if case.problem not in PROBLEMS:
        return ["-bench_file", case.problem]
    if case.problem not in MODELS:
        return ["-bench_system", str(system_file(case, arguments))]
    variant = VARIANTS[case.variant]
    return ["-problem", case.problem, "-bench_size", str(case.size * variant.size), *variant.options.split()]


def line_options(case: Case, arguments: argparse.Namespace) -> List[str]:
    """The known leaders run first in any case, since their times limit those of the others."""
    leaders = PROBLEMS[case.problem].leaders(case.ranks) if case.problem in PROBLEMS else USUAL_LEADERS
    options = ["-bench_named", ",".join(leaders + reported_lines(case.problem, arguments.lines))]
    if is_of_corpus(case.problem):
        options += ["-bench_patience", str(1 / LEAST_RATIO)]
    if arguments.profile and group_of(case.problem) == CORPUS and case.ranks == 1:
        options += ["-bench_profiled", ",".join(PROFILED_LINES), "-bench_profile_reach", str(PROFILE_REACH)]
    narrowed = SIDES if arguments.quick else ["splitkit"] if arguments.lines else []
    return options + (["-bench_only_named", ",".join(narrowed)] if narrowed else [])


def command_for(case: Case, folder: Path, arguments: argparse.Namespace) -> List[str]:
    command = shlex.split(arguments.mpiexec) + ["-n", str(case.ranks), str(program_in(folder))]
    command += system_options(case, arguments) + line_options(case, arguments)
    for name in ("side", "match", "limit", "repeats", "heap"):
        if getattr(arguments, name) is not None:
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


def records_for(case: Case, folder: Path, earlier: List[Record], arguments: argparse.Namespace) -> List[Record]:
    """PETSc's lines run only if the earlier records have none for this case."""
    command = command_for(case, folder, arguments)
    reused = [record for record in earlier if record["side"] == "petsc" and case.holds(record)]
    if reused:
        command += ["-bench_side", "splitkit"]
    if best := fastest(reused, "petsc"):
        command += ["-bench_petsc_seconds", best["seconds"]]
    return reused + race(command)


def check_lines_exist(records: List[Record], arguments: argparse.Namespace) -> None:
    unknown = set(arguments.lines or []) - {record["line"] for record in records}
    if unknown and arguments.side != "petsc" and not arguments.match:
        sys.exit(f"SplitKit has no line '{min(unknown)}'. src/tool/lines.cpp lists them, as in '{HEADLINE}'.")


def main() -> None:
    arguments = parse_arguments()
    earlier = read_records([arguments.reuse]) if arguments.reuse else []
    with arguments.output.open("w", newline="") as output:
        columns = ["problem", "variant", "ranks", "size", "draw"] + [field for field in FIELDS if field != "index"]
        writer = csv.DictWriter(output, columns, delimiter="\t", lineterminator="\n", extrasaction="ignore")
        writer.writeheader()
        for case in cases(arguments):
            folder = getattr(arguments, case.flavour)
            outcome = "" if folder else f": left out, needs --{case.flavour}"
            print(f"{case.problem}, {case.variant}, {case.ranks} rank(s){outcome}", file=sys.stderr, flush=True)
            if folder:
                records = records_for(case, folder, earlier, arguments)
                check_lines_exist(records, arguments)
                writer.writerows({**record, **asdict(case)} for record in records)
                output.flush()
    if earlier:
        print(f"PETSc's times are those of {arguments.reuse}, wherever it has any.\n")
    print(report(read_records([arguments.output]), arguments.lines))


if __name__ == "__main__":
    main()
