#include "tool/system.hpp"

#include "problems/problems.hpp"
#include "support/collective.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"
#include "tool/files/read.hpp"
#include "tool/progress.hpp"

#include <cmath>

namespace splitkit::tool {

namespace {

std::optional<Load> loadOption(MPI_Comm comm, const CommandLine &line) {
  const auto word = textOption(comm, "-rhs");
  if (!word) return std::nullopt;
  SkCheck(*word == "ones" || *word == "random", comm, PETSC_ERR_USER_INPUT,
          "-rhs must be ones or random, not %s; name a file with b after the matrix", word->c_str());
  SkCheck(line.files.size() < 2, comm, PETSC_ERR_USER_INPUT, "give either -rhs or the file %s, not both",
          line.files[1].c_str());
  return *word == "ones" ? Load::ones : Load::random;
}

/// Noise of mean zero holds smooth and rough modes alike. Each entry is in the units of its row.
void fillRandomLoad(Mat matrix, Vec rhs) {
  const Owned<Vec> units = vectorLike(rhs);
  SkCall(MatGetRowMaxAbs(matrix, units, nullptr));
  fillSeeded(rhs, 1);
  const ReadEntries unit(units);
  const UpdateEntries load(rhs);
  for (PetscInt i = 0; i < load.size(); ++i) load[i] = (2 * PetscRealPart(load[i]) - 1) * unit[i];
}

/// Whether each entry of A times ones is as small beside its row as the rounding of a file's numbers would make it.
bool isRoundingNoise(Mat matrix, Vec rowSums) {
  const Owned<Vec> largest = vectorLike(rowSums);
  SkCall(MatGetRowMaxAbs(matrix, largest, nullptr));
  const ReadEntries sums(rowSums), sizes(largest);
  bool significant = false;
  for (PetscInt i = 0; i < sums.size() && !significant; ++i)
    significant = !(PetscAbsScalar(sums[i]) <= 1e-7 * PetscAbsScalar(sizes[i]));
  return !onAnyRank(commOf(matrix), significant);
}

void setLoad(LinearSystem &system, Load load) {
  system.rhs = vectorFor(system.matrix);
  system.rhsName = load == Load::ones ? "A times ones" : "a random load";
  const Owned<Vec> x = vectorLike(system.rhs);
  SkCall(VecSet(x, 1));
  SkCall(MatMult(system.matrix, x, system.rhs));
  if (isRoundingNoise(system.matrix, system.rhs)) {
    // Neither load would be in the range of A.
    system.rhsName = "A times a random vector, since the rows sum to zero and A is singular";
    fillSeeded(x, 1);
    SkCall(MatMult(system.matrix, x, system.rhs));
  } else if (load == Load::random) {
    fillRandomLoad(system.matrix, system.rhs);
  }
}

} // namespace

std::optional<std::string> textOption(MPI_Comm comm, const char *name) {
  std::optional<std::string> value = givenOption<std::string>(name);
  SkCheck(value != "", comm, PETSC_ERR_USER_INPUT, "%s needs a value; see splitkit --help", name);
  return value;
}

double positiveOption(MPI_Comm comm, const char *name, double fallback) {
  const double value = textOption(comm, name) ? givenOption<PetscReal>(name).value_or(fallback) : fallback;
  SkCheck(value > 0 && std::isfinite(value), comm, PETSC_ERR_USER_INPUT, "%s must be a positive number", name);
  return value;
}

int countOption(MPI_Comm comm, const char *name, int fallback, int least, int most) {
  const double value = positiveOption(comm, name, fallback);
  SkCheck(value >= least && value <= most && value == std::floor(value), comm, PETSC_ERR_USER_INPUT,
          "%s must be a whole number from %d to %d", name, least, most);
  return static_cast<int>(value);
}

bool flagOption(const char *name, bool fallback) {
  return givenOption<PetscBool>(name).value_or(asPetscBool(fallback));
}

LinearSystem loadSystem(MPI_Comm comm, const CommandLine &line, Load fallback) {
  const auto problemName = textOption(comm, "-problem");
  if (problemName)
    SkCheck(line.files.empty(), comm, PETSC_ERR_USER_INPUT, "give either -problem or files such as %s, not both",
            line.files[0].c_str());
  else
    SkCheck(!line.files.empty(), comm, PETSC_ERR_USER_INPUT,
            "no matrix; name a file before the options, or give -problem NAME (see splitkit --help)");
  SkCheck(line.files.size() <= 2, comm, PETSC_ERR_USER_INPUT,
          "%s is one file too many: give a matrix and at most one right-hand side, and write output with -solution",
          line.files[2].c_str());
  const std::optional<Load> load = loadOption(comm, line);

  const Progress progress(comm, line, problemName ? "assembling " + *problemName : "reading " + line.files[0]);
  LinearSystem system;
  if (problemName) {
    problems::Problem problem = problems::createFromOptions(comm);
    system = {std::move(problem.matrix), std::move(problem.rhs), *problemName, "the problem's own"};
  } else {
    system.matrixName = line.files[0];
    system.matrix = readMatrix(comm, system.matrixName);
  }
  if (line.files.size() == 2) {
    system.rhsName = line.files[1];
    system.rhs = readVector(system.matrix, system.rhsName);
  }
  // Most problems bring A times ones as their own.
  if (load || !system.rhs || (problemName && fallback == Load::random)) setLoad(system, load.value_or(fallback));
  return system;
}

} // namespace splitkit::tool
