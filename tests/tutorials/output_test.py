"""Holds what a tutorial prints against closed forms, dense algebra and published figures.

Usage: output_test.py TUTORIAL COMMAND...
"""
import importlib.util
import re
import subprocess
import sys


def require(module):
    if not importlib.util.find_spec(module):
        print(f"Skipped: {sys.executable} has no {module}")
        sys.exit(77)


require("numpy")
import numpy as np  # noqa: E402


def run(*options):
    done = subprocess.run(sys.argv[2:] + list(options), stdout=subprocess.PIPE, text=True)
    print(done.stdout)
    assert done.returncode == 0
    return done.stdout


def figures(output):
    """For each line, its text and the numbers that it gives as name = value."""
    return [{"text": line, **{name: float(value) for name, value in re.findall(r"(\w+) = ([^\s,:)]+)", line)}}
            for line in output.splitlines()]


def run_without_leaks():
    """Any leak adds lines, which the callers' counts of lines catch."""
    return figures(run("-malloc_dump"))


def near(value, truth, distance=1e-5):
    assert abs(value - truth) <= distance, (value, truth)


def convection_diffusion(m, wind):
    line = 2 * np.eye(m) - (1 + wind) * np.eye(m, k=-1) - (1 - wind) * np.eye(m, k=1)
    return np.kron(np.eye(m), line) + np.kron(line, np.eye(m))


def radius(a, b):
    return max(abs(np.linalg.eigvals(np.eye(len(a)) - b @ a)))


def first_solve():
    line, = run_without_leaks()
    assert line["error"] < 1e-7 and line["steps"] < 200


def update_schemes():
    rough, fine = run_without_leaks()
    for line in (rough, fine):
        assert line["tau"] / 30 < line["direct"] < line["tau"] * 10 and line["residual"] < 1e-15


def choose_alpha():
    extremes, bound, optimal, automatic = run_without_leaks()
    a, identity = convection_diffusion(5, 2), np.eye(25)
    h = (a + a.T) / 2

    def radius_at(alpha):
        return radius(a, 2 * alpha * np.linalg.inv((alpha * identity + h) @ (alpha * identity + a - h)))

    near(extremes["smallest"], 4 - 4 * np.cos(np.pi / 6))
    near(extremes["largest"], 4 + 4 * np.cos(np.pi / 6))
    near(bound["alpha"], 4 * np.sin(np.pi / 6))
    assert optimal["radius"] < min(map(radius_at, np.geomspace(0.5, 20, 100))) + 1e-3
    for line in (bound, optimal, automatic):
        near(line["radius"], radius_at(line["alpha"]))
        assert line["error"] < 1e-8


def block_system():
    stationary, krylov = run_without_leaks()
    near(stationary["radius"], 0.901, 5e-4)  # Bai, Golub, Lu and Yin (2005), table 7
    assert max(stationary["error"], krylov["error"]) < 1e-6 and krylov["steps"] < stationary["steps"]


def incomplete_lu(a):
    """The product of the ILU(0) factors of a five-point matrix."""
    pivots = np.diag(a).copy()
    for i in range(len(a)):
        pivots[i] -= a[i, :i] @ (a[:i, i] / pivots[:i])
    return (np.tril(a, -1) + np.diag(pivots)) / pivots @ (np.triu(a, 1) + np.diag(pivots))


def multisplitting():
    lines = run_without_leaks()
    assert len(lines) == 4
    a, identity = convection_diffusion(12, 0.1), np.eye(144)
    for line in lines:
        b, reach = np.zeros_like(a), 12 * int(line["overlap"])
        for first in (0, 48, 96):
            subdomain = slice(max(first - reach, 0), first + 48 + reach)
            m, y = np.diag(np.diag(a)), np.zeros_like(a)
            m[subdomain, subdomain] = incomplete_lu(a[subdomain, subdomain])
            for _ in range(int(line["sweeps"])):
                y += line["omega"] * np.linalg.solve(m, identity - a @ y)
            b[first:first + 48] = y[first:first + 48]
        near(line["radius"], radius(a, b))
        assert line["error"] < 1e-8
    assert all(slower["radius"] > faster["radius"] for slower, faster in zip(lines, lines[1:]))


def aor_domains():
    *pairs, solve = run_without_leaks()
    a, identity = convection_diffusion(6, 0.2) / 4, np.eye(36)
    f, c = identity - (a + a.T) / 2, np.cos(np.pi / 7)
    for line in pairs:
        omega = line["omega"]
        low, high = (1 / t - omega * ((1 - t)**2 + (0.2 * c)**2) / (2 * t * (1 - t)) for t in (-c, c))
        near(line["from"], low, 1e-4)
        near(line["to"], high, 1e-4)
        near(line["radius"], radius(a, omega * np.linalg.inv(identity - line["gamma"] * f)))
        assert ("inside" in line["text"]) == (low < line["gamma"] < high)
    assert [("inside" in line["text"], line["radius"] < 1) for line in pairs] == [
        (True, True), (False, True), (False, False), (True, True)]
    assert pairs[-1]["radius"] <= solve["bound"] < 1 and solve["error"] < 1e-8


def complex_symmetric():
    coarse, middle, fine = run_without_leaks()
    assert all(line["error"] < 1e-7 for line in (coarse, middle, fine))
    assert fine["steps"] <= 1.5 * coarse["steps"]


def coarse_levels():
    lines = run_without_leaks()
    assert len(lines) == 6 and all(line["error"] < 1e-6 for line in lines)
    alone, helped = lines[:3], lines[3:]
    assert all(line["levels"] == 1 for line in alone) and helped[-1]["levels"] > helped[0]["levels"] > 1
    assert alone[-1]["steps"] > 3 * alone[0]["steps"] and helped[-1]["steps"] <= 1.5 * helped[0]["steps"]


def direct_solve():
    lines = run_without_leaks()
    assert len(lines) == 3 and all(line["error"] < 1e-6 and line["steps"] <= 5 for line in lines)


def stokes():
    lines = run_without_leaks()
    assert len(lines) == 3 and all(line["error"] < 1e-5 for line in lines)
    assert lines[-1]["steps"] <= 1.5 * lines[0]["steps"] <= 60


def cyclic_dmda():
    line, = run_without_leaks()
    assert (line["unknowns"], line["reduced"]) == (1024, 512) and line["error"] < 1e-9 and line["steps"] < 30


def time_stepping():
    output = run("-ksp_type", "fbcgs", "-pc_type", "hss", "-ksp_rtol", "1e-9", "-ts_view")
    assert "type: hss" in output
    # The wave is an eigenvector, which each step of backward Euler divides by 1 - dt * eigenvalue.
    m, angle = 48, 2 * np.pi / 48
    eigenvalue = 4 * 0.001 * m * m * (np.cos(angle) - 1) - 2j * m * np.sin(angle)
    near(figures(output.splitlines()[-1])[0]["amplitude"], abs(1 - 0.05 * eigenvalue)**-10, 1e-6)


def petsc4py():
    require("petsc4py")
    time_stepping()


if __name__ == "__main__":
    globals()[sys.argv[1]]()
