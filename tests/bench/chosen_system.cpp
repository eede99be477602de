// The system that the benchmark solves.
#include "bench.hpp"

#include "problems/problems.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"
#include "tool/files/read.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

namespace splitkit::bench {

namespace {

Owned<PetscViewer> openForReading(MPI_Comm comm, const std::string &path) {
  Owned<PetscViewer> file;
  SkCall(PetscViewerBinaryOpen(comm, path.c_str(), FILE_MODE_READ, file.out()));
  return file;
}

/// By MatLoad(), which takes the block size from the .info file and keeps each block on one rank.
Owned<Mat> loadMatrix(PetscViewer file, PetscInt ownedRows = PETSC_DECIDE) {
  Owned<Mat> matrix;
  SkCall(MatCreate(commOf(file), matrix.out()));
  SkCall(MatSetSizes(matrix, ownedRows, PETSC_DECIDE, PETSC_DETERMINE, PETSC_DETERMINE));
  SkCall(MatSetType(matrix, MATAIJ));
  SkCall(MatLoad(matrix, file));
  return matrix;
}

/// Edge elements come with a file NAME-gradient, which holds the gradient and then x, y and z of each vertex.
void loadEdgeElements(ChosenSystem &system, std::filesystem::path path) {
  const MPI_Comm comm = commOf(system.matrix);
  path.replace_filename(path.stem().string() + "-gradient" + path.extension().string());
  if (tool::flagOption("-bench_no_gradient") || onAnyRank(comm, !std::filesystem::exists(path))) return;
  const Owned<PetscViewer> file = openForReading(comm, path);
  system.gradient = loadMatrix(file, query(VecGetLocalSize, system.rhs));
  Owned<Vec> points;
  SkCall(VecCreateMPI(comm, 3 * query(VecGetLocalSize, vectorFor(system.gradient)), PETSC_DETERMINE, points.out()));
  SkCall(VecLoad(points, file));
  for (const PetscScalar coordinate : ReadEntries(points)) system.vertices.push_back(PetscRealPart(coordinate));
}

ChosenSystem storedSystem(MPI_Comm comm, const std::string &path) {
  const Owned<PetscViewer> file = openForReading(comm, path);
  ChosenSystem system{{loadMatrix(file), {}, path, path}};
  system.rhs = vectorFor(system.matrix);
  SkCall(VecLoad(system.rhs, file));
  loadEdgeElements(system, path);
  return system;
}

Owned<Mat> stretchedProblem(MPI_Comm comm, const std::string &name) {
  problems::Parameters parameters = problems::defaultsOf(name);
  const double size = tool::positiveOption(comm, "-bench_size", 1), wind = tool::positiveOption(comm, "-bench_wind", 1);
  for (auto &[key, value] : parameters) {
    if (key == "m") value = std::max(2.0, std::round(value * size));
    if (key == "q" || key == "re" || key == "wind" || key == "gamma" || key == "delta") value *= wind;
  }
  return problems::createFromOptions(comm, name, parameters).matrix;
}

template <class Visit>
void visitRows(Mat matrix, PetscInt first, PetscInt end, const Visit &visit) {
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    SkCall(MatGetRow(matrix, row, &count, &columns, &values));
    visit(row, count, columns, values);
    SkCall(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
}

/// MatConvert() to BAIJ takes tens of seconds on these systems, in PETSc 3.18.
Owned<Mat> converted(Mat matrix, MatType type) {
  PetscInt blockSize = 1, first = 0, end = 0;
  SkCall(MatGetBlockSize(matrix, &blockSize));
  SkCall(MatGetOwnershipRange(matrix, &first, &end));
  std::vector<PetscInt> inside, outside;
  for (PetscInt start = first; start < end; start += blockSize) {
    std::set<PetscInt> own, foreign;
    visitRows(matrix, start, start + blockSize, [&](PetscInt, PetscInt count, const PetscInt *columns, const auto *) {
      for (PetscInt k = 0; k < count; ++k)
        (columns[k] >= first && columns[k] < end ? own : foreign).insert(columns[k] / blockSize);
    });
    inside.push_back(static_cast<PetscInt>(own.size()));
    outside.push_back(static_cast<PetscInt>(foreign.size()));
  }
  Owned<Mat> copy;
  SkCall(MatCreate(commOf(matrix), copy.out()));
  SkCall(MatSetSizes(copy, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE));
  SkCall(MatSetType(copy, type));
  SkCall(MatXAIJSetPreallocation(copy, blockSize, inside.data(), outside.data(), nullptr, nullptr));
  visitRows(matrix, first, end, [&](PetscInt row, PetscInt count, const PetscInt *columns, const PetscScalar *values) {
    SkCall(MatSetValues(copy, 1, &row, count, columns, values, INSERT_VALUES));
  });
  SkCall(MatAssemblyBegin(copy, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(copy, MAT_FINAL_ASSEMBLY));
  return copy;
}

} // namespace

Owned<KSP> ChosenSystem::solverFor(Mat copy) const {
  Owned<KSP> ksp = tool::createSolver(copy);
  PC pc = tool::preconditionerOf(ksp);
  // The same function serves hypre and SplitKit, and a complex PETSc has no public name for it.
  PetscErrorCode (*setGradient)(PC, Mat) = nullptr;
  SkCall(PetscObjectQueryFunction(asObject(pc), "PCHYPRESetDiscreteGradient_C", &setGradient));
  if (!gradient || !setGradient) return ksp;
  SkCall(setGradient(pc, gradient));
  std::vector<PetscReal> points = vertices;
  SkCall(PCSetCoordinates(pc, 3, static_cast<PetscInt>(points.size() / 3), points.data()));
  return ksp;
}

ChosenSystem chosenSystem(MPI_Comm comm) {
  if (const auto path = tool::textOption(comm, "-bench_system")) return storedSystem(comm, *path);
  const auto file = tool::textOption(comm, "-bench_file");
  const std::string name = file ? *file : tool::textOption(comm, "-problem").value_or("convective3d");
  ChosenSystem system{{file ? tool::readMatrix(comm, name) : stretchedProblem(comm, name), {}, name, "Ax"}};
  const Owned<Vec> exact = vectorFor(system.matrix);
  fillSeeded(exact, 1);
  system.rhs = vectorLike(exact);
  SkCall(MatMult(system.matrix, exact, system.rhs));
  return system;
}

Owned<Mat> freshCopy(Mat matrix) {
  if (const auto type = tool::textOption(commOf(matrix), "-mat_type")) return converted(matrix, type->c_str());
  Owned<Mat> copy;
  SkCall(MatDuplicate(matrix, MAT_COPY_VALUES, copy.out()));
  return copy;
}

} // namespace splitkit::bench
