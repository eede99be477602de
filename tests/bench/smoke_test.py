"""The benchmark's modes at a tiny size, its means, and its recovery from an overrun: smoke_test.py BUILD MPIEXEC."""
import os
import re
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import catalogue
import report
import run

BUILD, MPIEXEC = sys.argv[1:3]
ENVIRONMENT = {**run.ENVIRONMENT, **os.environ}

# Stands in for splitkit_bench: its second line overruns.
OVERRUNNING = r"""
import sys
def record(stage, index, status, seconds):
    print(stage, index, "petsc", f"line{index}", status, seconds, 0, 1, 0, "limit 1 s", sep="\t")
if sys.argv[1:] == ["-bench_resume", "0.5,0"]:
    record("first", 2, "ok", 0.4)
    record("median", 2, "ok", 0.45)
else:
    record("first", 0, "ok", 0.5)
    record("begin", 1, "running", 0)
    sys.exit(124)
"""


def write_saddle_point(path, index, nodes=20):
    """Blocks [4 1; 1 0] along a chain, and a load of ones, in the format of systems/make.py."""
    rows = []
    for i in range(0, 2 * nodes, 2):
        row = {i - 2: -1.5, i: 4, i + 1: 1, i + 2: -0.5}
        rows += [{j: value for j, value in row.items() if 0 <= j < 2 * nodes}, {i: 1, i + 1: 0}]
    columns, values = [j for row in rows for j in row], [value for row in rows for value in row.values()]
    integers = [1211216, len(rows), len(rows), len(values), *map(len, rows), *columns]
    path.write_bytes(struct.pack(f">{len(integers)}{index}{len(values)}d2{index}{len(rows)}d", *integers, *values,
                                 1211214, len(rows), *[1] * len(rows)))
    Path(f"{path}.info").write_text("-matload_block_size 2\n")


def record(problem, side, line, seconds, stage="median", status="ok"):
    return dict(problem=problem, variant="base", ranks="1", stage=stage, side=side, line=line, status=status,
                seconds=str(seconds), iterations="7", note="")


class Benchmark(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def race(self, *flags):
        output = self.folder / "bench.tsv"
        command = [sys.executable, run.__file__, "--real", BUILD, "--mpiexec", MPIEXEC, "--output", output]
        tables = subprocess.check_output([*command, "--heap", "1", "--systems", self.folder, *flags], text=True)
        records = report.read_records([output])
        self.assertNotIn("crashed", [record["status"] for record in records])
        return records, tables

    def index_format(self):
        version = subprocess.check_output([f"{BUILD}/bin/splitkit", "--version"], text=True)
        if "complex" in version:
            self.skipTest("the stored systems are real")
        return "q" if "64-bit indices" in version else "i"

    def store(self, *names):
        for name in names:
            write_saddle_point(self.folder / f"{name}.r", self.index_format())

    def require_generators(self):
        if self.index_format() != "i":
            self.skipTest("the generators write 32-bit indices")
        if subprocess.run([run.MAKE_SYSTEMS, "--help"], env=ENVIRONMENT, capture_output=True).returncode != 0:
            self.skipTest("the generators need the packages of `make packages-bench`")

    def program(self, options):
        command = [MPIEXEC, "-n", "2", run.program_in(Path(BUILD)), "-bench_heap", "1", *options.split()]
        return subprocess.check_output(command, env=ENVIRONMENT, text=True)

    def test_tiny_problem(self):
        records, tables = self.race(*"--ranks 2 --problems upwind3d --size 0.1 --repeats 1".split())
        for side in run.SIDES:
            best = report.fastest(records, side)
            self.assertLess(float(best["residual"]), 1e-7)
            self.assertIn(best["line"], tables)
        self.assertEqual(records[0]["line"], "gmres ILU(0)")
        self.assertIn("### stencils, 2 ranks", tables)

    def test_quick_mode_runs_the_leaders_that_suit_a_stored_system(self):
        self.store("flow3d", "taylorhood3d")
        records, _ = self.race(*"--quick --ranks 2 --problems flow3d taylorhood3d --lines".split(), "fbcgs hss")
        self.assertEqual([r["line"] for r in records],
                         ["bcgs ILU(0) BAIJ", "fbcgs hss", "fgmres(100) Schur", "fbcgs hss"])
        self.assertEqual([r["status"] for r in records if r["side"] == "petsc"], ["ok", "ok"])

    def test_every_known_leader_is_a_line_that_runs(self):
        self.store("circuit")
        records, _ = self.race(*"--ranks 2 --problems circuit --side petsc --repeats 0".split())
        statuses = {record["line"]: record["status"] for record in records}
        for problem in catalogue.PROBLEMS.values():
            self.assertLessEqual({*problem.leaders(1), *problem.leaders(2)} - {catalogue.AMS}, set(statuses))
        # That one runs only where there is a discrete gradient.
        self.assertIn(f'"{catalogue.AMS}"', Path(__file__).with_name("petsc_lines.cpp").read_text())
        for line in (catalogue.AMF, catalogue.UMFPACK, catalogue.KLU, "fgmres(100) Schur BoomerAMG"):
            self.assertIn(statuses[line], ("ok", "skipped"), line)

    def test_profile_adds_the_usual_lines_and_measures_them_by_the_fastest(self):
        self.store("kinetic4d")
        records, _ = self.race(*"--quick --profile --ranks 1 --problems kinetic4d".split())
        self.assertEqual([r["line"] for r in records[:2]], [catalogue.ILU1, catalogue.HEADLINE])
        self.assertEqual({r["line"] for r in records if r["side"] == "petsc"}, set(catalogue.PROFILED_LINES))
        times = {"circuit": (2, 6, 1), "ocean3d": (1, 3, 4)}
        races = {name: [record(name, "petsc", "KLU", klu), record(name, "petsc", "MUMPS", mumps, "first"),
                        record(name, "splitkit", catalogue.HEADLINE, ours)]
                 for name, (klu, mumps, ours) in times.items()}
        self.assertEqual(report.slowdowns(races, "petsc", "MUMPS"), [3, 6])
        self.assertEqual(report.slowdowns(races, "petsc"), [1, 2])
        self.assertEqual(report.slowdowns(races, "splitkit", catalogue.HEADLINE), [1, 4])

    def test_reuses_the_times_of_petsc_for_the_same_case_only(self):
        self.store("kinetic4d")
        flags = "--quick --problems kinetic4d --ranks 1".split()
        first, _ = self.race(*flags)
        earlier = (self.folder / "bench.tsv").rename(self.folder / "earlier.tsv")
        second, tables = self.race(*flags, "2", "--reuse", earlier, "--lines", "fbcgs hss")
        self.assertEqual([(r["ranks"], r["line"]) for r in second],
                         [(ranks, line) for ranks in "12" for line in (catalogue.ILU1, "fbcgs hss")])
        self.assertEqual(second[0], first[0])
        self.assertIn("### corpus, 1 rank", tables)
        self.assertFalse(run.Case("kinetic4d", "base", 1, draw=1).holds(first[0]))

    def test_generates_a_size_and_a_draw(self):
        self.require_generators()
        contents = []
        for draw, subfolder in [("0", "size-0.2"), ("3", "size-0.2/draw-3")]:
            records, _ = self.race(*"--quick --ranks 1 --problems kinetic4d --size 0.2 --draw".split(), draw)
            self.assertEqual(report.fastest(records, "splitkit")["draw"], draw)
            contents.append((self.folder / subfolder / "kinetic4d.r").read_bytes())
        self.assertEqual(len(contents[0]), len(contents[1]))
        self.assertTrue(contents[0] != contents[1], "the draw has changed nothing")

    def test_races_a_public_matrix_from_a_folder(self):
        self.require_generators()
        (self.folder / "index.tsv").write_text("name\tblock_size\nt2d_q9\tNA\n")
        save = "import sys, scipy.sparse as s; s.save_npz(sys.argv[1], s.diags([-1.0, 4, -2], [-1, 0, 1], (9, 9)))"
        subprocess.check_call(["/usr/bin/python3", "-c", save, self.folder / "t2d_q9.npz"])
        records, tables = self.race(*"--quick --ranks 1 --problems t2d_q9 --public".split(), self.folder)
        self.assertEqual([record["status"] for record in records], ["ok", "ok"])
        self.assertIn("### public, 1 rank", tables)

    def test_given_line(self):
        line = "-problem recirc2d -m 12 -wind 1 -ksp_type gmres -pc_type multisplit"
        runs = re.findall(r"^(first|again): .* residual ([-+.e\d]+)", self.program(line + " -bench_again"), re.M)
        self.assertEqual([label for label, _ in runs], ["first", "again"])
        self.assertLess(max(float(residual) for _, residual in runs), 1e-7)
        self.assertNotEqual(runs[0][1], runs[1][1])

    def test_transposed_solves_and_columns(self):
        line = "-problem recirc2d -m 12 -wind 1 -ksp_type refinement -pc_type multisplit"
        output = self.program(line + " -bench_transpose -bench_columns 3")
        runs = re.findall(r"^([a-z ]+): .* residual (\S+), ratio \d", output, re.M)
        self.assertEqual([label for label, _ in runs],
                         ["first transposed", "later transposed", "first together", "later together"])
        self.assertLess(max(float(residual) for _, residual in runs), 1e-7)
        # The solver is content with this, and the true residual is not.
        output = self.program(line + " -bench_transpose -bench_columns 3 -ksp_rtol 0.1")
        self.assertEqual((output.count("NOT converged"), output.count("ratio")), (6, 0), output)

    def test_memory_of_a_factorisation(self):
        # ILU(0) stores one copy of the matrix, and a few vectors.
        output = self.program("-problem recirc3d -m 48 -pc_type bjacobi -ksp_max_it 1 -bench_memory")
        self.assertTrue(0.8 < float(re.search(r"preconditioner: .* MB, (\S+) times", output)[1]) < 3, output)

    def test_means_use_medians_and_own_up_to_gaps(self):
        records = [record("supg3d", "petsc", "lucky", 1, "first")]
        for problem, seconds in [("supg3d", 4), ("heat3d", 1)]:
            records += [record(problem, "petsc", "lucky", 8), record(problem, "splitkit", "steady", seconds)]
        records += [record("supg3d", "splitkit", "frail", 2), record("heat3d", "splitkit", "frail", 0, status="failed")]
        tables = report.report(records, ["steady", "frail"])
        self.assertIn("| heat3d | lucky, 8 s (7) | 1 s (7) **8.00** | failed | steady, 1 s (7) **8.00** |", tables)
        self.assertIn("| **Geometric mean** |  | **4.00** | **4.00** on only 1 of 2 | **5.66** |", tables)
        self.assertIn("| **Worst** |  | **2.00** | **4.00** on only 1 of 2 | **4.00** |", tables)
        self.assertIn("| **Losses** |  | 0 of 2 | 1 of 2 | 0 of 2 |", tables)

    def test_rules_of_the_corpus(self):
        times = {"beam3d": (0.03, 0.01), "circuit": (0.1, None), "pagerank": (None, 4.9925), "oven3d": (15, 0.1),
                 "lindblad": (None, None)}
        records = [record(problem, side, catalogue.HEADLINE, seconds or 0, status="ok" if seconds else "failed")
                   for problem, both in times.items() for side, seconds in zip(run.SIDES, both)]
        tables = report.report(records)
        self.assertEqual(re.findall(r"^\| \w+ \|.*?\*\*(\S+)\*\*", tables, re.M),
                         ["2.00", "0.05", "4.00", "10.00", "1.00"])
        self.assertIn(f"| **Geometric mean** |  | **{4 ** 0.2:.2f}** |", tables)
        self.assertIn("| **Worst** |  | **0.05** |", tables)
        self.assertIn("| **Losses** |  | 1 of 5 |", tables)

    def test_resumes_after_an_overrun(self):
        records = run.race([sys.executable, "-c", OVERRUNNING])
        self.assertEqual([record["status"] for record in records], ["ok", "slower", "ok", "ok"])
        self.assertEqual(report.fastest(records, "petsc")["seconds"], "0.45")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
