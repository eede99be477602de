// splitkit_bench: times one option line, or races many, on one system.
#include "bench.hpp"
#include "memory.hpp"

#include <splitkit.h>

static const char help[] =
    "Times option lines on one system, with a warm heap. run.py drives it over all systems.\n"
    "  -bench_system <path>             a PETSc binary file with A and then b, as systems/make.py writes it\n"
    "  -bench_no_gradient               withholds the discrete gradient and the vertices that may lie beside that "
    "file\n"
    "  -bench_file <path>               a matrix alone, in any format of splitkit solve\n"
    "  -problem <name> [parameters]     a model problem, as for splitkit solve\n"
    "  -bench_size <f>, -bench_wind <f> multiply the problem's points per side, or its wind\n"
    "  -bench_limit <seconds>           the longest that a line may take (20)\n"
    "  -bench_heap <megabytes>          to touch before the clock starts (600)\n"
    "With -ksp_type or -pc_type, it times the solver that the options describe:\n"
    "  -bench_repeats <n>               that many times (1)\n"
    "  -bench_again                     and again with changed values on the same pattern\n"
    "  -bench_transpose                 and KSPSolveTranspose() over KSPSolve(), on the same set-up, with no limit\n"
    "  -bench_columns <k>               and KSPMatSolve() over KSPSolve() for k right-hand sides, likewise\n"
    "  -bench_memory                    or it measures the peak memory instead\n"
    "  -mat_type <type>                 converts the matrix first, off the clock\n"
    "Otherwise it races PETSc's and SplitKit's lines:\n"
    "  -bench_named <line,line,...>     these come first, and SplitKit's among them need only keep up with PETSc's\n"
    "  -bench_patience <f>              that is, take at most f times as long as its best, roughly (2)\n"
    "  -bench_profiled <line,line,...>  these of PETSc's run in any case, for a performance profile\n"
    "  -bench_profile_reach <f>         and for up to f times the best time of either side\n"
    "  -bench_petsc_seconds <t>         that best, if it is known from an earlier race\n"
    "  -bench_only_named <side,...>     no other lines on these sides\n"
    "  -bench_side petsc|splitkit       only that side\n"
    "  -bench_match <text>              only lines whose name holds the text\n"
    "  -bench_extra \" <options>\"        added to SplitKit's lines\n"
    "  -bench_repeats <n>               further runs of each leader, of which the median counts (3)\n"
    "  -bench_resume <t0,t1,...>        first times of the lines already tried, 0 for a failure\n"
    "Exit status 124 means that a line overran its limit where it could not be interrupted.\n\n";

namespace splitkit::bench {

namespace {

void runBenchmark() {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const bool lineGiven = tool::textOption(comm, "-ksp_type") || tool::textOption(comm, "-pc_type");
  const bool weighs = tool::flagOption("-bench_memory");
  SkCheck(lineGiven || !weighs, comm, PETSC_ERR_USER_INPUT, "-bench_memory needs a -pc_type to measure");
  const ChosenSystem system = chosenSystem(comm);
  if (weighs) return weighGivenLine(system);
  warmHeap(static_cast<std::size_t>(1e6 * tool::positiveOption(comm, "-bench_heap", 600)));
  if (lineGiven)
    timeGivenLine(system);
  else
    raceLines(system);
}

} // namespace

} // namespace splitkit::bench

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, help));
  PetscCall(SplitKitRegister());
  PetscCall(splitkit::guarded(splitkit::bench::runBenchmark));
  PetscCall(PetscFinalize());
  return 0;
}
