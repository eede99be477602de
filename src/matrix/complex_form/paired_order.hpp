// The way of vectors between a real form as it was given and its copy in pairs.
#pragma once

#include "matrix/complex_form/pairing.hpp"
#include "matrix/operation.hpp"
#include "matrix/storage/halo.hpp"

namespace splitkit {

/// In the copy the two parts of each point follow each other on one rank, and the second column has the sign that makes
/// each block [w −t; t w]. All but the getters is collective.
class PairedOrder {
public:
  PairedOrder(Mat given, const Pairing &pairing, PetscReal secondSign);

  int rows() const { return 2 * points_; } ///< of the copy, on this rank
  bool operator==(const PairedOrder &other) const { return kind_ == other.kind_ && sign_ == other.sign_; }

  /// The factors of the second parts.
  PetscReal signOfResidual(Op op) const { return op == Op::plain ? 1 : sign_; }
  PetscReal signOfSolution(Op op) const { return op == Op::plain ? sign_ : 1; }

  /// Each row has so many consecutive values.
  template <class Value>
  void toPairs(const Value *given, PetscReal sign, Value *paired, int columns = 1) const {
    if (moves_)
      moves_->toGhosts(given, paired, columns);
    else
      forEachValue(columns, [=](std::ptrdiff_t from, std::ptrdiff_t to) { paired[to] = given[from]; });
    applySign(sign, paired, columns);
  }

  /// It may change `paired`.
  template <class Value>
  void fromPairs(Value *paired, PetscReal sign, Value *given, int columns = 1) const {
    applySign(sign, paired, columns);
    if (moves_)
      moves_->toOwners(paired, given, MPI_REPLACE, columns);
    else
      forEachValue(columns, [=](std::ptrdiff_t to, std::ptrdiff_t from) { given[to] = paired[from]; });
  }

  /// The same for vectors, of which those in pairs are workVector().
  Vec inPairs(Vec given, PetscReal sign) const;
  void fromPairs(Vec paired, PetscReal sign, Vec given) const;
  Vec workVector() const { return work_; }

private:
  /// Calls `visit(index as given, index in pairs)`, if no row changes its rank.
  template <class Visit>
  void forEachValue(std::ptrdiff_t columns, Visit visit) const {
    const std::ptrdiff_t step = kind_ == Pairing::interleaved ? 2 : 1, second = step == 2 ? 1 : points_;
    for (std::ptrdiff_t column = 0; column < columns; ++column)
      for (std::ptrdiff_t point = 0; point < points_; ++point) {
        visit(point * step * columns + column, 2 * point * columns + column);
        visit((point * step + second) * columns + column, (2 * point + 1) * columns + column);
      }
  }

  template <class Value>
  void applySign(PetscReal sign, Value *paired, std::ptrdiff_t columns) const {
    for (std::ptrdiff_t row = 1; row < rows() && sign < 0; row += 2)
      for (std::ptrdiff_t k = row * columns; k < (row + 1) * columns; ++k) paired[k] = -paired[k];
  }

  Pairing::Kind kind_;
  PetscReal sign_;
  int points_;
  std::optional<Halo> moves_; ///< its ghosts are the rows of the copy, if some come from other ranks
  Owned<Vec> work_;
};

} // namespace splitkit
