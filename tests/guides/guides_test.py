"""Runs the commands of a guide as its page gives them, in a scratch home, and checks what they print.

Usage: guides_test.py GUIDE [PROGRAM_TO_PUT_THERE]
"""
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg
import scipy.special

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = Path(importlib.util.find_spec("splitkit").origin).with_name("libsplitkit.so")


def commands(page, heading, language="sh"):
    section = (ROOT / "docs" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.S)


def run(command):
    done = subprocess.run(["bash", "-ec", command], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          stdin=subprocess.DEVNULL, env={**os.environ, "HOME": os.getcwd()})
    print(command, done.stdout, sep="")
    assert done.returncode == 0
    return done.stdout


def figures(name, output):
    return np.array([float(value) for value in re.findall(rf"\b{name} = +(\S+)", output)])


POISSON = """
import dolfinx, ufl
from dolfinx import fem, mesh
from mpi4py import MPI
line = mesh.create_unit_interval(MPI.COMM_WORLD, 50)
space = (getattr(fem, "functionspace", None) or fem.FunctionSpace)(line, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
a, L = u.dx(0) * v.dx(0) * ufl.dx, v * ufl.dx
bcs = [fem.dirichletbc(fem.Function(space), fem.locate_dofs_geometrical(space, lambda x: x[0] < 1e-9))]
"""


def linear_problem():
    """The snippet solves -u'' = 1 with u(0) = u'(1) = 0, whichever package is imported first."""
    snippet, = commands("frameworks.md", "FEniCSx", "python")
    if run("python3 -c 'import dolfinx; print(dolfinx.__version__)'\n").split()[-1].startswith("0.5."):
        snippet = re.sub(r'petsc_options_prefix="\w+",', "", snippet)
    for start in ("", "import splitkit"):
        Path("poisson.py").write_text(f"{start}{POISSON}{snippet}"
                                      "print(problem.solver.getPC().getType(), 'peak =', u.x.array.max())")
        peak, = figures("splitkit peak", run("python3 poisson.py\n"))
        assert abs(peak - 0.5) < 1e-6


def obstacle():
    command, = commands("frameworks.md", "FEniCSx")
    output = run(command)
    residuals, heat, steps = (figures(name, output) for name in ("residual", "heat", "steps"))
    assert len(residuals) == 3 and max(residuals) <= 1e-8
    # Without a coarse level, the same residual leaves a larger error, which varies with the partition.
    assert abs(heat[2] / heat[1] - 1) < 2e-5 and abs(heat[2] / heat[0] - 1) < 1e-3 and steps[2] < steps[0]
    assert Path("obstacle.png").read_bytes().startswith(b"\x89PNG")


def eddy_currents():
    command, = commands("auxspace.md", "An example from FEniCSx")
    output = run(command)
    residuals, steps, field, exact = (figures(name, output) for name in ("residual", "steps", "field", "exact"))
    assert len(residuals) == 4 and max(residuals) <= 1e-8 and max(steps) <= 30
    assert max(abs(field - exact)) < 0.015


def rod_losses():
    """The potential is c J1(kr) sin(angle) in the rod, and (pr + q/r) sin(angle) in the air."""
    rod, rim, sigma, omega = 0.01, 0.04, 5.8e7, 2000 * np.pi
    k = np.sqrt(-1j * omega * 4e-7 * np.pi * sigma)
    c, _, _ = np.linalg.solve([[scipy.special.jv(1, k * rod), -rod, -1 / rod],
                               [k * scipy.special.jvp(1, k * rod), -1, 1 / rod**2],
                               [0, rim, 1 / rim]], [0, 0, 0.01 * rim])
    r = (np.arange(2000) + 0.5) * rod / 2000
    return sigma * omega**2 / 2 * np.pi * rod * np.mean(abs(c * scipy.special.jv(1, k * r))**2 * r)


def getdp():
    solve, = commands("frameworks.md", "GetDP")
    output = run(solve)
    assert "Linear solve converged" in output and "SplitKit warning" not in output
    assert abs(float(Path("losses.txt").read_text().split()[1]) / rod_losses() - 1) < 2e-3
    assert "SplitKit warning" not in run(solve.replace("-ksp_type refinement", ""))
    assert abs(float(Path("losses.txt").read_text().split()[1]) / rod_losses() - 1) < 2e-3


def peak_by_direct_solves(m):
    h = 1 / (m + 1)
    shift = sp.eye(m, k=1)
    line = 0.01 * (2 * sp.eye(m) - shift - shift.T) / h**2 + (shift - shift.T) / (2 * h)
    a = sp.kronsum(line, sp.kronsum(line, line))
    source = 10 * np.exp(-50 * (((np.indices([m] * 3) + 1) * h - 0.3)**2).sum(0)).ravel()
    u = np.zeros(m**3)
    for _ in range(5):
        old = u
        for _ in range(8):
            jacobian = (a + sp.diags(10 + 60 * u**2)).tocsc()
            u = u - scipy.sparse.linalg.spsolve(jacobian, 10 * (u - old) + a @ u + 20 * u**3 - source)
    return u.max()


def newton():
    command, = commands("reuse.md", "What it saves")
    peaks = figures("peak", run(re.sub(r"\d+$", "7", command)))
    assert len(peaks) == 3 and max(abs(peaks - peak_by_direct_solves(7))) < 2e-6


def nesting():
    Path(".petscrc").write_text("-snes_view\n-snes_converged_reason\n-options_left\n")
    load, = commands("nesting.md", "The example")
    for heading, types in (("Inside `fieldsplit`", {"fieldsplit_0_": "splitkit", "fieldsplit_1_": "hss"}),
                           ("As a smoother", {"mg_levels_1_": "multisplit", "mg_levels_2_": "multisplit"})):
        command, = commands("nesting.md", heading)
        output = run(load + command)
        assert "Nonlinear solve converged due to CONVERGED_FNORM" in output and "There are no unused options" in output
        assert "SplitKit warning" not in output
        for prefix, name in types.items():
            assert re.search(rf"PC Object: \({prefix}\).*\n *type: {name}\n", output), prefix


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.chdir(home)
        Path(".local/lib").mkdir(parents=True)
        for target, link in [(ROOT / "tutorials", "tutorials"), (LIBRARY, ".local/lib/libsplitkit.so"),
                             *((program, Path(program).name) for program in sys.argv[2:])]:
            Path(link).symlink_to(target)
        globals()[sys.argv[1]]()
