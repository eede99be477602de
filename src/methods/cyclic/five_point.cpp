#include "methods/cyclic/five_point.hpp"

#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <algorithm>

namespace splitkit {

namespace {

constexpr int stencilPoints = 5;
constexpr std::array<std::array<int, 2>, stencilPoints> stencilOffsets{{{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

bool isInside(PetscInt i, PetscInt j, PetscInt nx, PetscInt ny) { return i >= 0 && i < nx && j >= 0 && j < ny; }

/// The grid that the bandwidth suggests, which need not cover the matrix.
GridPoints guessedGrid(Mat aij, const LocalRows &rows) {
  const PetscInt order = OwnedRows(aij).total, first = OwnedRows(aij).first;
  PetscInt width = 1;
  for (PetscInt i = 0; i < rows.own.rows; ++i)
    rows.forEachEntry(i, first, [&](PetscInt j, PetscScalar) { width = std::max(width, std::abs(j - first - i)); });
  width = reduced(commOf(aij), MPI_MAX, width);
  return naturalPoints(aij, {width, order % width == 0 ? order / width : 1, 1});
}

/// The range of each coefficient over the points that have that neighbour, and the largest entry that is none of them.
struct CoefficientRanges {
  std::array<PetscReal, stencilPoints> least, most;
  PetscReal stray = 0;
};

CoefficientRanges rangesOf(Mat aij, const LocalRows &rows, const GridPoints &grid) {
  MPI_Comm comm = commOf(aij);
  std::vector<PetscInt> unknowns = grid.unknowns;
  unknowns.resize(rows.own.rows + rows.foreign.columns);
  Halo(aij, rows.ghosts()).complete(unknowns);
  CoefficientRanges ranges;
  ranges.least.fill(PETSC_MAX_REAL);
  ranges.most.fill(PETSC_MIN_REAL);
  for (PetscInt row = 0; row < rows.own.rows; ++row) {
    const GridIndex at = grid.pointOf(grid.unknowns[row]);
    std::array<PetscReal, stencilPoints> values{};
    forEachLocalEntry(rows, row, [&](std::ptrdiff_t column, PetscScalar value) {
      const GridIndex to = grid.pointOf(unknowns[column]);
      const std::array offset{static_cast<int>(to[0] - at[0]), static_cast<int>(to[1] - at[1])};
      const auto point = std::find(stencilOffsets.begin(), stencilOffsets.end(), offset) - stencilOffsets.begin();
      const PetscReal kept = point < stencilPoints ? values[point] = PetscRealPart(value) : 0;
      ranges.stray = std::max(ranges.stray, roughAbs(value - kept));
    });
    for (int p = 0; p < stencilPoints; ++p) {
      if (!isInside(at[0] + stencilOffsets[p][0], at[1] + stencilOffsets[p][1], grid.size[0], grid.size[1])) continue;
      ranges.least[p] = std::min(ranges.least[p], values[p]);
      ranges.most[p] = std::max(ranges.most[p], values[p]);
    }
  }
  return {reduced(comm, MPI_MIN, ranges.least), reduced(comm, MPI_MAX, ranges.most),
          reduced(comm, MPI_MAX, ranges.stray)};
}

StencilSearch noStencil(const char *finding) {
  return {std::nullopt,
          format("The analysis is for five-point matrices with constant real coefficients, and %s", finding)};
}

} // namespace

StencilSearch findFivePointStencil(Mat aij, const std::optional<GridPoints> &given) {
  const LocalRows rows(aij);
  const GridPoints grid = given ? *given : guessedGrid(aij, rows);
  if (grid.size[0] < 2 || grid.size[1] < 2 || grid.size[2] > 1 || grid.unknownsPerPoint > 1 || grid.isReduced)
    return noStencil("this one has no two-dimensional grid with one unknown at each point");
  const CoefficientRanges ranges = rangesOf(aij, rows, grid);
  const auto &value = ranges.most;
  const PetscReal rounding = 1e-12 * std::abs(value[0]);
  if (ranges.stray > rounding) return noStencil("this one has other entries, or complex ones");
  for (int p = 0; p < stencilPoints; ++p)
    if (value[p] - ranges.least[p] > rounding) return noStencil("the coefficients of this one vary");
  if (value[0] == 0) return noStencil("the diagonal of this one is zero");
  return {FivePointStencil{grid.size[0], grid.size[1], value[0], value[1], value[2], value[3], value[4]}, {}};
}

Owned<Mat> FivePointStencil::matrix(MPI_Comm comm) const {
  const std::array value{centre, west, east, south, north};
  Owned<Mat> result;
  SkCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, nx * ny, nx * ny, stencilPoints, nullptr, stencilPoints - 1,
                      nullptr, result.out()));
  const OwnedRows owned(result);
  for (PetscInt row = owned.first; row < owned.end; ++row)
    for (int p = 0; p < stencilPoints; ++p) {
      const PetscInt i = row % nx + stencilOffsets[p][0], j = row / nx + stencilOffsets[p][1];
      if (isInside(i, j, nx, ny)) SkCall(MatSetValue(result, row, i + nx * j, value[p], INSERT_VALUES));
    }
  SkCall(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

} // namespace splitkit
