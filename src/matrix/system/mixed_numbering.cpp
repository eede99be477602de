#include "matrix/system/mixed_numbering.hpp"

#include "matrix/system/fields.hpp"
#include "support/collective.hpp"

#include <functional>
#include <numeric>

namespace splitkit {

namespace {

bool haveSameColumns(const kernels::Csr &a, PetscInt i, PetscInt j) {
  return a.length(i) == a.length(j) &&
         std::equal(a.column + a.start[i], a.column + a.start[i + 1], a.column + a.start[j]);
}

/// A few rows tell that, which spares a scalar problem the search. Collective.
bool mayShareNodes(MPI_Comm comm, const kernels::Csr &a, int parts) {
  std::array<double, 2> sharedAndAll{};
  for (int sample = 0; sample < std::min(kernels::sampledRows, a.rows); ++sample) {
    const int row = kernels::sampledRow(a, sample);
    sharedAndAll[1] += a.rows;
    if (std::any_of(a.column + a.start[row], a.column + a.start[row + 1],
                    [&](PetscInt other) { return other / parts != row / parts && haveSameColumns(a, row, other); }))
      sharedAndAll[0] += a.rows;
  }
  sharedAndAll = reduced(comm, MPI_SUM, sharedAndAll);
  return 3 * sharedAndAll[0] > sharedAndAll[1];
}

/// Gives rows with the same columns the same number. Returns how many numbers there are.
int numberPatterns(const kernels::Csr &a, kernels::Buffer<int> &patternOf) {
  int bits = 4, count = 0;
  while (std::size_t{1} << bits < std::size_t{2} * a.rows) ++bits;
  kernels::Buffer<int> firstRow(std::size_t{1} << bits, -1);
  patternOf.resize(a.rows);
  for (int row = 0; row < a.rows; ++row) {
    const std::uint64_t sum = std::accumulate(a.column + a.start[row], a.column + a.start[row + 1], std::uint64_t{0},
                                              [](std::uint64_t s, std::uint64_t j) { return s + j * (j + 1); });
    std::size_t slot = sum * 0x9e3779b97f4a7c15 >> (64 - bits);
    while (firstRow[slot] >= 0 && !haveSameColumns(a, row, firstRow[slot])) slot = (slot + 1) & (firstRow.size() - 1);
    if (firstRow[slot] < 0) firstRow[slot] = row;
    patternOf[row] = firstRow[slot] == row ? count++ : patternOf[firstRow[slot]];
  }
  return count;
}

/// The number of rows that the patterns most often have, counted by rows. Collective.
int commonestCount(MPI_Comm comm, const kernels::Buffer<int> &counts) {
  std::array<PetscInt, Fields::most> rows{};
  for (const int count : counts) rows[count < Fields::most ? count : 0] += count;
  rows = reduced(comm, MPI_SUM, rows);
  return static_cast<int>(std::max_element(rows.begin() + 1, rows.end()) - rows.begin());
}

/// In a scalar element of high order the unknowns of an edge or a face share a pattern too. But its vertices, whose
/// rows are the longest, then have fewer unknowns than those. Collective.
bool verticesLackFields(MPI_Comm comm, const kernels::Csr &a, const std::function<bool(int row)> &lacksFields) {
  const double mean = static_cast<double>(a.entries()) / std::max(a.rows, 1), dense = 10 * mean;
  double longRow = 1.5 * mean;
  for (int row = 0; row < a.rows; ++row)
    if (a.length(row) < dense) longRow = std::max(longRow, 0.5 * a.length(row));
  PetscInt margin = 0;
  for (int row = 0; row < a.rows; ++row)
    if (a.length(row) > longRow && a.length(row) < dense) margin += lacksFields(row) ? 1 : -1;
  return reduced(comm, MPI_SUM, margin) > 0;
}

/// Where nodes share a pattern, or two ranks a node, the order of the rows may mislead. That matters only if the fields
/// differ much in size, and then their diagonal entries tell them apart. Collective.
void mendBySize(MPI_Comm comm, const RowSizes &sizes, const std::vector<bool> &isDoubtful,
                kernels::Buffer<int> &field) {
  const auto tells = [&](std::size_t row) { return sizes.diagonal[row] != 0.0 && !sizes.isDirichlet(row); };
  const auto exponentOf = [&](std::size_t row) { return std::ilogb(roughAbs(sizes.diagonal[row])); };
  std::array<double, std::size_t{2} * Fields::most> sumsAndCounts{};
  for (std::size_t row = 0; row < field.size(); ++row)
    if (!isDoubtful[row] && tells(row)) {
      sumsAndCounts[field[row]] += exponentOf(row);
      sumsAndCounts[Fields::most + field[row]] += 1;
    }
  sumsAndCounts = reduced(comm, MPI_SUM, sumsAndCounts);
  constexpr double clearlyNearer = 6;
  for (std::size_t row = 0; row < field.size(); ++row) {
    const auto distanceTo = [&](int other) {
      const double count = sumsAndCounts[Fields::most + other];
      return count > 0 ? std::abs(exponentOf(row) - sumsAndCounts[other] / count) : HUGE_VAL;
    };
    for (int other = 0; other < Fields::most && isDoubtful[row] && tells(row); ++other)
      if (distanceTo(other) + clearlyNearer < distanceTo(field[row])) field[row] = other;
  }
}

} // namespace

std::optional<MixedNumbering> MixedNumbering::of(Mat matrix, const RowSizes &sizes, int parts) {
  const LocalRows rows(matrix);
  const kernels::Csr own = rows.own.csr();
  MPI_Comm comm = commOf(matrix);
  if (!mayShareNodes(comm, own, parts)) return std::nullopt;

  kernels::Buffer<int> patternOf;
  kernels::Buffer<int> members(numberPatterns(own, patternOf), 0), seen = members, nodeOfPattern = members;
  for (int row = 0; row < own.rows; ++row) members[patternOf[row]] += sizes.diagonal[row] != 0.0 ? 1 : 0;
  const int period = commonestCount(comm, members);
  const auto lacksFields = [&](int row) { return members[patternOf[row]] < period; };
  if (sizes.zeroDiagonals == 0 && (period <= parts || verticesLackFields(comm, own, lacksFields))) return std::nullopt;

  MixedNumbering found{kernels::Buffer<int>(own.rows), kernels::Buffer<int>(own.rows)};
  std::fill(nodeOfPattern.begin(), nodeOfPattern.end(), -1);
  std::vector<bool> isDoubtful(own.rows);
  for (int row = 0, nodes = 0; row < own.rows; ++row) {
    const int pattern = patternOf[row], inWholeNodes = members[pattern] / period * period;
    const int place = sizes.diagonal[row] != 0.0 ? seen[pattern]++ : inWholeNodes;
    found.fieldOfRow[row] = place < inWholeNodes ? place % period : period;
    if (nodeOfPattern[pattern] < 0 || (place > 0 && found.fieldOfRow[row] == 0)) nodeOfPattern[pattern] = nodes++;
    found.nodeOfRow[row] = nodeOfPattern[pattern];
    isDoubtful[row] = members[pattern] < period || members[pattern] > period + 1;
  }
  mendBySize(comm, sizes, isDoubtful, found.fieldOfRow);
  return found;
}

} // namespace splitkit
