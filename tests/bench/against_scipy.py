#!/usr/bin/env python3
"""Time splitkit.spsolve against SciPy's on the public matrices and five of the corpus, and print a Markdown table.

Both get the same CSC matrix, so conversion and set-up count. Each side runs in a process of its own, on one thread.
The package must be importable, which `make bench-scipy` sees to.
"""
import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Optional

import numpy as np
import scipy.sparse as sp

from catalogue import PUBLIC, problems_of

# One each of networks, planar flow, planar waves, a planar stiff system, and three dimensions, that SuperLU can finish.
OF_CORPUS = ["powerflow", "spinodal2d", "tides2d", "diode2d", "ocean3d"]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
MAKE_SYSTEMS = Path(__file__).with_name("systems") / "make.py"
WORST_ERROR = 1e-12


def system_file(name: str, arguments: argparse.Namespace) -> Optional[Path]:
    """Writes the system if the folder lacks it. None for a public matrix that is nowhere."""
    pattern = f"{name}.[rz]"
    if not any(arguments.systems.glob(pattern)) and (arguments.public or name not in problems_of(PUBLIC)):
        public = ["--public", arguments.public] if arguments.public else []
        subprocess.run([MAKE_SYSTEMS, arguments.systems, *public, name], stdout=sys.stderr, check=True)
    return next(arguments.systems.glob(pattern), None)


def read_system(path: Path) -> tuple[Any, Any]:
    scalar = ">c16" if path.suffix == ".z" else ">f8"
    with open(path, "rb") as file:
        _, order, _, entries = np.fromfile(file, ">i4", 4)
        lengths, columns = (np.fromfile(file, ">i4", count).astype(np.int32) for count in (order, entries))
        values = np.fromfile(file, scalar, entries).astype(scalar[1:])
        rhs = np.fromfile(file, scalar, order, offset=8).astype(scalar[1:])
    return sp.csr_matrix((values, columns, np.r_[0, np.cumsum(lengths)]), (order, order)).tocsc(), rhs


def measure(side: str, path: Path, repeats: int) -> tuple[float, float]:
    """The median of the seconds, and the backward error in the maximum norm. A run of over a second is not repeated."""
    spsolve = __import__(side, fromlist=["spsolve"]).spsolve
    spsolve(sp.identity(2, format="csc"), np.ones(2))
    a, b = read_system(path)
    times: list[float] = []
    while len(times) < repeats and sum(times[:1]) < 1:
        start = time.perf_counter()
        x = spsolve(a, b)
        times.append(time.perf_counter() - start)
    error = abs(b - a @ x).max() / (abs(a).sum(axis=1).max() * abs(x).max() + abs(b).max())
    return statistics.median(times), float(error)


def run(side: str, path: Path, arguments: argparse.Namespace) -> tuple[float, Optional[float]]:
    """As measure(), or the time limit and no error if it did not finish."""
    command = [sys.executable, __file__, "--systems", str(path), "--side", side, "--repeats", str(arguments.repeats)]
    try:
        done = subprocess.run(command, env={**os.environ, **ONE_THREAD}, stdout=subprocess.PIPE, check=True,
                              timeout=arguments.limit)
    except subprocess.TimeoutExpired:
        return arguments.limit, None
    seconds, error = json.loads(done.stdout.splitlines()[-1])
    return seconds, error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", default=problems_of(PUBLIC) + OF_CORPUS)
    parser.add_argument("--systems", type=Path, default=Path("systems"), metavar="FOLDER",
                        help="where the stored systems are; missing ones are written there")
    parser.add_argument("--public", type=Path, metavar="FOLDER", help="of the public matrices")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--limit", type=float, default=60, help="seconds for one side on one system")
    parser.add_argument("--side", help=argparse.SUPPRESS)
    arguments = parser.parse_intermixed_args()
    if arguments.side:
        print(json.dumps(measure(arguments.side, arguments.systems, arguments.repeats)))
        return

    print("| System | SciPy, s | Backward error | SplitKit, s | Backward error | Times as fast |")
    print("|---|--:|--:|--:|--:|--:|")
    ratios, failures = [], []
    for name in arguments.names:
        path = system_file(name, arguments)
        if not path:
            print(f"{name} is left out: SplitKit does not bring it, so give --public FOLDER.", file=sys.stderr)
            continue
        theirs, ours = (run(side, path, arguments) for side in ("scipy.sparse.linalg", "splitkit"))
        solved = ours[1] is not None and ours[1] <= WORST_ERROR
        failures += [name] * (not solved)
        ratios.append(theirs[0] / (ours[0] if solved else arguments.limit))
        cells = (f"over {seconds:g} | " if error is None else f"{seconds:.3f} | {error:.0e}"
                 for seconds, error in (theirs, ours))
        print(f"| {name} | {' | '.join(cells)} | {ratios[-1]:.2f} |", flush=True)
    if not ratios:
        sys.exit("There were no systems.")
    print(f"\nGeometric mean over {len(ratios)} systems: {statistics.geometric_mean(ratios):.2f} times as fast. "
          f"Unsolved, and counted at the time limit: {', '.join(failures) or 'none'}.")


if __name__ == "__main__":
    main()
