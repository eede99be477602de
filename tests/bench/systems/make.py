#!/usr/bin/python3
"""Write the benchmark's systems as PETSc binary files (A, then b): NAME.r if real, NAME.z if complex.

A system of edge elements also gets NAME-gradient, with the discrete gradient and then x, y and z of each vertex.
It needs Debian's python3-dolfinx, python3-gmsh and python3-scipy.
"""
import argparse
import csv
import inspect
import logging
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from applications import APPLICATIONS
from assembly import Maker, System
from flows import FLOWS
from grids import GRIDS
from networks import NETWORKS
from solids import SOLIDS
from transport import TRANSPORT
from waves import WAVES

MAKERS = {f.__name__: f for f in APPLICATIONS + FLOWS + SOLIDS + TRANSPORT + WAVES + GRIDS + NETWORKS}


def write(system: System, stem: Path) -> Path:
    """The .info file beside it gives MatLoad() the block size."""
    a, b = system.matrix, system.rhs
    if system.gradient:
        gradient, points = system.gradient
        write(System(gradient.astype(a.dtype), points.ravel()), Path(f"{stem}-gradient"))
    a.sort_indices()
    path, scalar = (Path(f"{stem}.z"), ">c16") if np.iscomplexobj(a) else (Path(f"{stem}.r"), ">f8")
    Path(f"{path}.info").write_text(f"-matload_block_size {system.block_size}\n")
    unfinished = Path(f"{path}.part")  # so that an interrupted run leaves nothing to be taken for a system
    with open(unfinished, "wb") as out:
        np.r_[1211216, a.shape, a.nnz, np.diff(a.indptr), a.indices].astype(">i4").tofile(out)
        a.data.astype(scalar).tofile(out)
        np.array([1211214, len(b)], ">i4").tofile(out)
        b.astype(scalar).tofile(out)
    return unfinished.replace(path)


def drawn(maker: Maker, seed: int) -> dict[str, float]:
    """The maker's physical parameters, each times a factor between 1/2 and 2. Seed 0 leaves them as they are."""
    random = np.random.default_rng([seed, *maker.__name__.encode()])
    parameters = list(inspect.signature(maker).parameters.values())[1:]
    return {p.name: p.default * 2 ** random.uniform(-1, 1) for p in parameters if seed}


def block_sizes_in(folder: Path) -> dict[str, int]:
    """Of the public matrices that the folder's index lists."""
    rows = csv.DictReader((folder / "index.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return {row["name"]: int(row["block_size"].replace("NA", "1")) for row in rows}


def public_system(folder: Path, name: str, block_size: int) -> System:
    """With its own right-hand side, or else with A times a seeded random vector."""
    a, rhs = sp.load_npz(folder / f"{name}.npz").tocsr(), folder / f"{name}.rhs.npy"
    b = np.load(rhs).ravel() if rhs.exists() else a @ np.random.default_rng(1).random(a.shape[0])
    return System(a.astype(np.result_type(a.dtype, b.dtype)), b, block_size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=float, default=1, help="factor on the number of unknowns, roughly")
    parser.add_argument("--draw", type=int, default=0, help="seed for other physical parameters")
    parser.add_argument("--public", type=Path, metavar="FOLDER",
                        help="further matrices: an index.tsv with name and block_size, NAME.npz, and any NAME.rhs.npy")
    parser.add_argument("names", nargs="*", metavar="NAME")
    arguments = parser.parse_intermixed_args()
    if arguments.size <= 0 or arguments.draw < 0:
        parser.error("--size must be positive, and --draw must not be negative")
    if arguments.public and not (arguments.public / "index.tsv").exists():
        parser.error(f"{arguments.public} has no index.tsv")
    public = block_sizes_in(arguments.public) if arguments.public else {}
    known = [*MAKERS, *public]
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no {', '.join(sorted(unknown))}; the systems are {', '.join(known)}")
    logging.disable(logging.INFO)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or known:
        if name in public:
            system = public_system(arguments.public, name, public[name])
        else:
            system = MAKERS[name](arguments.size, **drawn(MAKERS[name], arguments.draw))
        path = write(system, arguments.folder / name)
        print(f"{path.name}: {system.matrix.shape[0]} unknowns, {system.matrix.nnz} entries", flush=True)


if __name__ == "__main__":
    main()
