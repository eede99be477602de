// The splitkit command, from starting MPI to the exit status.
#include "problems/problems.hpp"
#include "support/collective.hpp"
#include "tool/quiet_errors.hpp"
#include "tool/solver.hpp"
#include "tool/subcommands.hpp"

#include <splitkit.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <map>
#include <thread>

namespace splitkit::tool {

namespace {

/// What --help prints.
std::string usage() {
  std::string text = format(R"(Usage: [mpiexec -n N] splitkit COMMAND A.mtx[.gz] [b.mtx] [options]
       [mpiexec -n N] splitkit COMMAND -problem NAME [options]
       splitkit --help | --version

Files are Matrix Market or PETSc binary, and come before the options. With no b
it takes A times ones, and compare a random load; -rhs ones|random chooses.
Long work shows progress on a terminal, or with -progress.

solve: solve Ax = b
  -solution x.mtx      write the solution, if it has converged
  -write_matrix A.mtx  write the matrix as Matrix Market
  -pc_type TYPE        preconditioner (default %s)
  -ksp_type TYPE       outer method (default %s); once a type or an option
                       of HSS is named, the defaults are %s and %s
  -ksp_rtol TOL        bound on |b - Ax|/|b| (default %g)
  -ksp_monitor, -ksp_view, and every other option of PETSc and SplitKit;
                       add -help to a solve to list those that apply to it

analyze: say what kind of matrix A is, what is sure to converge, and what to use
  -json                print the findings for a script

compare: race SplitKit's and PETSc's usual option lines, and rank them
  -time_limit SECONDS  for each line (default 10)
  -ksp_rtol TOL        as for solve
  -csv FILE            write the convergence histories

plot history|spectrum|alpha|aor: write the data of a picture, which
splitkit-plot FILE draws; takes the options of solve's method
  -csv FILE            where to write it
  -points N            eigenvalues, values of alpha, or points per side
  -alpha_range A,B, -omega_range A,B, -gamma_range A,B

Exit status: 0 done, 1 not converged, 2 bad input.

Problems, with their parameters:
)",
                            automaticTypes.pc, automaticTypes.ksp, hssTypes.ksp, hssTypes.pc, defaultTolerance);
  for (const std::string &name : problems::names()) {
    text += format("  %-16s", name.c_str());
    for (const auto &[key, value] : problems::defaultsOf(name)) text += format(" -%s %g", key.c_str(), value);
    text += '\n';
  }
  return text + "  and for all:     -scale 1 -seed 1 -shuffle 0 -spread 0\n";
}

using Subcommand = ExitStatus (*)(const CommandLine &);

Subcommand subcommandOf(const CommandLine &line) {
  const std::map<std::string, Subcommand> subcommands{
      {"solve", runSolve}, {"analyze", runAnalyze}, {"compare", runCompare}, {"plot", runPlot}};
  const auto found = subcommands.find(line.subcommand);
  if (found == subcommands.end())
    throw UsageError((line.subcommand.empty() ? "no subcommand" : "unknown subcommand \"" + line.subcommand + '"') +
                     "; try \"splitkit solve A.mtx\", \"splitkit analyze A.mtx\" or \"splitkit --help\"");
  for (const CommandLine::Option &option : line.options)
    if (option.name[1] == '-')
      throw UsageError("unknown option " + option.name + "; options take one dash and no \"=\", as in -pc_type hss");
  return found->second;
}

/// The answer to --help or --version, if that is what was asked. With a system to solve, -help is PETSc's.
std::optional<std::string> information(const CommandLine &line) {
  const bool hasSystem = !line.files.empty() || line.has("-problem");
  if (line.has("--help") || line.subcommand == "help" || (!hasSystem && (line.has("-h") || line.has("-help"))))
    return usage();
  if (line.has("--version") || (!hasSystem && line.has("-version")))
    return format("splitkit %s (PETSc %d.%d.%d, %s scalars, %zu-bit indices)\n", SPLITKIT_VERSION_TEXT,
                  PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR,
                  PetscDefined(USE_COMPLEX) ? "complex" : "real", 8 * sizeof(PetscInt));
  return std::nullopt;
}

void complain(const std::string &message) {
  std::fflush(stdout);
  std::fprintf(stderr, "splitkit: %s\n", message.c_str());
}

void warnOfUnusedOptions(const CommandLine &line) {
  const auto readAtExit = {"-log_", "-options_", "-malloc_", "-memory_", "-objects_", "-citations", "-mpi", "-get_"};
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  SkCall(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  for (PetscInt i = 0; i < count && rankIn(PETSC_COMM_WORLD) == 0; ++i) {
    const std::string name = std::string("-") + names[i];
    const auto starts = [&](const char *start) { return name.rfind(start, 0) == 0; };
    if (line.has(name) && std::none_of(readAtExit.begin(), readAtExit.end(), starts))
      complain("warning: " + name + " was not used; is it misspelt, or for another method or problem?");
  }
  SkCall(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
}

/// PETSc quotes a value that it cannot parse, but not the option that had it.
std::string withOptionNamed(const std::string &message, const CommandLine &line) {
  if (message.rfind("Input string ", 0) != 0 && message.rfind("Unknown logical value", 0) != 0) return message;
  for (const CommandLine::Option &option : line.options)
    if (!option.value.empty() && (message + ' ').find(' ' + option.value + ' ') != std::string::npos)
      return option.name + ": " + message;
  return message;
}

ExitStatus statusOf(PetscErrorCode code) {
  const auto numerical = {PETSC_ERR_NOT_CONVERGED, PETSC_ERR_CONV_FAILED, PETSC_ERR_MAT_LU_ZRPVT,
                          PETSC_ERR_MAT_CH_ZRPVT, PETSC_ERR_FP};
  return std::count(numerical.begin(), numerical.end(), code) > 0 ? ExitStatus::notConverged : ExitStatus::badInput;
}

/// Whether every rank gets here within a few seconds. After an error on only some ranks the others never do.
bool allRanksArrive(MPI_Comm comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  int arrived = 0;
  for (const double deadline = MPI_Wtime() + 3; !arrived && MPI_Wtime() < deadline;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
  }
  return arrived != 0;
}

/// `errorComm` is a communicator on which no other collective call can be pending.
ExitStatus runUnderPetsc(Subcommand subcommand, const CommandLine &line, int argc, char **argv, MPI_Comm errorComm) {
  // The handler is in place before PETSc reads its options files, and stays until the end.
  static std::string message;
  ExitStatus status = ExitStatus::success;
  const PetscErrorCode code = guarded([&] {
    SkCall(PetscPushErrorHandler(recordError, &message));
    SkCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
    // PETSc would report "splitkit ... | head" as a crash.
    std::signal(SIGPIPE, SIG_DFL);
    SkCall(SplitKitRegister());
    status = subcommand(line);
    warnOfUnusedOptions(line);
    SkCall(PetscFinalize());
  });
  if (code == PETSC_SUCCESS) return status;
  const bool together = allRanksArrive(errorComm);
  if (!together || rankIn(errorComm) == 0) complain(withOptionNamed(message, line));
  if (!together) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(statusOf(code)));
  return statusOf(code);
}

} // namespace

} // namespace splitkit::tool

int main(int argc, char **argv) {
  using namespace splitkit;
  using namespace tool;
  MPI_Init(&argc, &argv);
  MPI_Comm errorComm = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &errorComm);
  const bool speaks = rankIn(errorComm) == 0;
  ExitStatus status = ExitStatus::success;
  try {
    const CommandLine line = CommandLine::parse({argv + 1, argv + argc});
    if (const auto text = information(line)) {
      if (speaks) std::fputs(text->c_str(), stdout);
    } else {
      const Subcommand subcommand = subcommandOf(line);
      line.checkOptionsSpareInputs();
      status = runUnderPetsc(subcommand, line, argc, argv, errorComm);
    }
  } catch (const UsageError &error) {
    if (speaks) complain(error.what());
    status = ExitStatus::badInput;
  }
  MPI_Comm_free(&errorComm);
  MPI_Finalize();
  return static_cast<int>(status);
}
