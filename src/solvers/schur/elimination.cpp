#include "solvers/schur/elimination.hpp"

#include "matrix/red_black/pivots.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

std::size_t entriesIn(const LocalRows &rows, const ColourClass &colour) {
  std::size_t count = 0;
  for (const CsrArrays *block : {&rows.own, &rows.foreign})
    if (block->nonzeros() > 0)
      for (const int row : colour.rows) count += block->start[row + 1] - block->start[row];
  return count;
}

} // namespace

Elimination::Elimination(const RedBlackPartition &partition, const LocalRows &rows)
    : partition_(partition), inverse_(partition.red.rows.size() * partition.nodeSize),
      redWork_(partition.red.halo.size()), blackWork_(partition.black.halo.size()) {
  const std::size_t inRedRows = entriesIn(rows, partition.red);
  lower_.allocate(partition.black.owned(), rows.own.nonzeros() - inRedRows + rows.foreign.nonzeros());
  upper_.allocate(partition.red.owned(), inRedRows * partition.nodeSize);
}

bool Elimination::fill(Mat aij) {
  const LocalRows rows(aij);
  const bool finite = fillLower(rows);
  const bool suits = partition_.nodeSize == 1 ? fillUpperByPoints(rows) : fillUpperByNodes(rows);
  const auto everywhere = reduced(partition_.comm, MPI_MIN, std::array{finite ? 1 : 0, suits ? 1 : 0});
  if (!everywhere[0]) requireFiniteEntries(aij);
  SkCall(PetscLogFlops(2.0 * partition_.nodeSize * upper_.start.back()));
  return everywhere[1] != 0;
}

/// Returns false if the black rows may hold NaN or Inf. A red row that does has no usable pivot.
bool Elimination::fillLower(const LocalRows &rows) {
  int *const column = lower_.column.data();
  PetscScalar *const value = lower_.value.data();
  PetscInt count = 0;
  bool finite = true;
  for (int i = 0; i < partition_.black.owned(); ++i) {
    PetscScalar sum = 0;
    partition_.forEachEntry(rows, partition_.black.rows[i], [&](int place, PetscScalar entry) {
      column[count] = ~place;
      value[count] = entry;
      count += place < 0 ? 1 : 0;
      sum += entry;
    });
    finite = finite && std::isfinite(roughAbs(sum));
    lower_.start[i + 1] = count;
  }
  return finite;
}

bool Elimination::fillUpperByPoints(const LocalRows &rows) {
  Pivots pivots(rows, 1);
  int *const column = upper_.column.data();
  PetscScalar *const value = upper_.value.data();
  PetscInt count = 0;
  bool independent = true;
  for (int i = 0; i < partition_.red.owned(); ++i) {
    const int row = partition_.red.rows[i];
    if (!pivots.invert(row, &inverse_[i])) return false;
    const PetscScalar inverse = inverse_[i];
    partition_.forEachEntry(rows, row, [&](int place, PetscScalar entry) {
      if (place >= 0) {
        column[count] = place;
        value[count++] = inverse * entry;
      } else if (~place != i && entry != PetscScalar(0)) {
        independent = false;
      }
    });
    upper_.start[i + 1] = count;
  }
  return independent;
}

/// The rows of a node all get the union of their columns.
bool Elimination::fillUpperByNodes(const LocalRows &rows) {
  const int size = partition_.nodeSize;
  Pivots pivots(rows, size);
  kernels::Buffer<PetscInt> seenAt(partition_.black.halo.size(), -1);
  bool independent = true;
  for (int first = 0; first < partition_.red.owned(); first += size) {
    const int firstRow = partition_.red.rows[first];
    PetscScalar *const inverse = &inverse_[std::size_t{1} * first * size];
    if (!pivots.invert(firstRow / size, inverse)) return false;

    const PetscInt begin = upper_.start[first];
    PetscInt width = 0;
    for (int j = 0; j < size; ++j)
      partition_.forEachEntry(rows, firstRow + j, [&](int place, PetscScalar entry) {
        if (place < 0)
          independent = independent && ((~place >= first && ~place < first + size) || entry == PetscScalar(0));
        else if (seenAt[place] < begin)
          upper_.column[seenAt[place] = begin + width++] = place;
      });
    for (int i = 0; i < size; ++i) upper_.start[first + i + 1] = begin + (i + 1) * width;
    for (PetscInt k = begin + width; k < begin + size * width; ++k) upper_.column[k] = upper_.column[k - width];
    std::fill_n(upper_.value.data() + begin, size * width, 0);
    for (int j = 0; j < size; ++j)
      partition_.forEachEntry(rows, firstRow + j, [&](int place, PetscScalar entry) {
        if (place < 0) return;
        for (int i = 0; i < size; ++i) upper_.value[seenAt[place] + i * width] += inverse[i * size + j] * entry;
      });
  }
  return independent;
}

template <class Entry>
PetscScalar Elimination::divided(int i, Op op, const Entry &v) const {
  const int size = partition_.nodeSize;
  if (size == 1) return inverse_[i] * v(i);
  const int within = i % size, first = i - within;
  const PetscScalar *block = &inverse_[std::size_t{1} * first * size];
  PetscScalar sum = 0;
  for (int j = 0; j < size; ++j) sum += block[op == Op::plain ? within * size + j : j * size + within] * v(first + j);
  return sum;
}

template <class In, class Put>
void Elimination::reduceEntries(const In &in, const Put &put, Op op) {
  const ColourClass &red = partition_.red, &black = partition_.black;
  PetscScalar *const y = redWork_.data(), *const sums = blackWork_.data();
  if (op == Op::plain) {
    for (int i = 0; i < red.owned(); ++i) y[i] = divided(i, op, [&](int k) { return in[red.rows[k]]; });
    red.halo.complete(redWork_);
    for (int i = 0; i < black.owned(); ++i) put(i, in[black.rows[i]] - lower_.rowTimes(i, y));
  } else {
    std::fill(blackWork_.begin(), blackWork_.end(), 0);
    for (int i = 0; i < red.owned(); ++i) upper_.subtractRow(i, y[i] = in[red.rows[i]], sums);
    black.halo.combine(blackWork_, MPIU_SUM);
    for (int i = 0; i < black.owned(); ++i) put(i, in[black.rows[i]] + sums[i]);
  }
  SkCall(PetscLogFlops(2.0 * lower_.start.back() + 2.0 * inverse_.size()));
}

template <class In, class Put>
void Elimination::substituteEntries(const In &in, const Put &put, Op op) {
  const ColourClass &red = partition_.red, &black = partition_.black;
  PetscScalar *const y = redWork_.data(), *const known = blackWork_.data();
  for (int i = 0; i < black.owned(); ++i) put(black.rows[i], known[i] = in[i]);
  if (op == Op::plain) {
    black.halo.complete(blackWork_);
    for (int i = 0; i < red.owned(); ++i) put(red.rows[i], y[i] - upper_.rowTimes(i, known));
  } else {
    std::fill(y + red.owned(), y + red.halo.size(), 0);
    for (int i = 0; i < black.owned(); ++i) lower_.subtractRow(i, known[i], y);
    red.halo.combine(redWork_, MPIU_SUM);
    for (int i = 0; i < red.owned(); ++i) put(red.rows[i], divided(i, op, [&](int k) { return y[k]; }));
  }
  SkCall(PetscLogFlops(2.0 * upper_.start.back()));
}

void Elimination::reduce(Vec f, Vec g, Op op) {
  const WriteEntries out(g);
  reduceEntries(ReadEntries(f), [&](int row, PetscScalar value) { out[row] = value; }, op);
}

void Elimination::substitute(Vec blackPart, Vec x, Op op) {
  const WriteEntries out(x);
  substituteEntries(ReadEntries(blackPart), [&](int row, PetscScalar value) { out[row] = value; }, op);
}

void Elimination::solve(const PlaneLayout &layout, const AnyOperands &operands, Solver &reduced, WorkVectors &work) {
  std::visit(
      [&](auto v) {
        const auto [rhs, solution] = work.take<2>(v.r, reduced.layout());
        const PackedEntries f{layout, v.r}, x{layout, v.z, reduced.scale()};
        const PackedEntries g{reduced.layout(), rhs}, blackPart{reduced.layout(), solution, reduced.scale()};
        reduceEntries(f, [=](int row, PetscScalar value) { g.set(row, value); }, v.op);
        reduced.solve(rhs, solution, v.op);
        substituteEntries(blackPart, [=](int row, PetscScalar value) { x.set(row, value); }, v.op);
      },
      operands);
}

} // namespace splitkit
