// The red part of the block LU factorisation of a matrix.
#pragma once

#include "matrix/storage/sparse_rows.hpp"
#include "solvers/schur/partition.hpp"
#include "solvers/solver.hpp"
#include "solvers/splitting.hpp"

namespace splitkit {

/// Holds A_rr⁻¹, A_br and W = A_rr⁻¹A_rb as copies, so that it outlasts changes to A. Its methods are collective.
class Elimination {
public:
  /// The partition must outlive it. Call fill() next.
  Elimination(const RedBlackPartition &partition, const LocalRows &rows);

  /// Takes the values. Returns false if the colouring does not suit them: a red pivot is weak, or a stored zero between
  /// red nodes is zero no longer. Throws NumericalFailure if they are not finite.
  bool fill(Mat aij);

  /// The right-hand side of the reduced system, g = f_b − A_br A_rr⁻¹ f_r.
  void reduce(Vec f, Vec g, Op op);

  /// The whole solution x from its black part, for the f of the last reduce().
  void substitute(Vec blackPart, Vec x, Op op);

  /// Both, on packed vectors, around a solver for the reduced system. It sets z to the solution over that solver's
  /// scale.
  void solve(const PlaneLayout &layout, const AnyOperands &operands, Solver &reduced, WorkVectors &work);
  Cost cost() const { return Cost::ofAij(1.0 * lower_.start.back() + upper_.start.back() + inverse_.size()); }

  /// The owned rows of W.
  const SparseRows &multipliers() const { return upper_; }

private:
  /// `in[row]` reads an entry, and `put(row, value)` writes one.
  template <class In, class Put>
  void reduceEntries(const In &in, const Put &put, Op op);
  template <class In, class Put>
  void substituteEntries(const In &in, const Put &put, Op op);

  bool fillLower(const LocalRows &rows);
  bool fillUpperByPoints(const LocalRows &rows);
  bool fillUpperByNodes(const LocalRows &rows);

  /// Entry i of A_rr⁻¹v or of its transposed form, where `v(k)` gives entry k.
  template <class Entry>
  PetscScalar divided(int i, Op op, const Entry &v) const;

  const RedBlackPartition &partition_;
  kernels::Buffer<PetscScalar> inverse_; ///< by nodes, then by rows
  SparseRows lower_, upper_;
  kernels::Buffer<PetscScalar> redWork_, blackWork_; ///< with ghosts
};

} // namespace splitkit
