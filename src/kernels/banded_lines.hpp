// LU factors of several banded matrices of one shape, interleaved so that a solve runs across them in SIMD.
#pragma once

#include "kernels/buffer.hpp"

#include <petscsys.h>

namespace splitkit::kernels {

/// The number of lanes is this or 1.
constexpr int lineLanes = 8;

class BandedLines {
public:
  BandedLines(int length, int lanes, int lower, int upper)
      : length_(length), lanes_(lanes), lower_(lower), upper_(upper) {}

  /// Makes all the matrices zero, ready to be filled through entry().
  void clear();
  PetscScalar &entry(int row, int column, int lane) { return entries_[positionOf(row, column) * lanes_ + lane]; }

  /// Exchanges rows only where a pivot is small. Returns the lane of a singular matrix, or −1.
  int factor();

  /// Overwrites x, in which entry i of a lane is at i·lanes + lane.
  void solve(PetscScalar *x, bool transposed) const;

  int length() const { return length_; }
  int lanes() const { return lanes_; }
  bool hasExchanges() const { return !exchanges_.empty(); }
  std::size_t size() const { return entries_.size(); }

private:
  std::size_t positionOf(int row, int column) const {
    return std::size_t{1} * row * (lower_ + 1 + reach_) + (column - row + lower_);
  }

  bool factorLane(int lane);
  void exchangeRows(int row, int other, int lane);
  void dropRoomForFill();

  template <int lanes>
  void solvePlain(PetscScalar *x) const;
  template <int lanes>
  void solveTransposed(PetscScalar *x) const;
  void exchange(PetscScalar *x, int row) const;

  int length_, lanes_, lower_, upper_;
  int reach_ = 0;               ///< the upper bandwidth as stored, which row exchanges widen
  Buffer<PetscScalar> entries_; ///< by rows: the multipliers, the reciprocal of the pivot, the rest of U
  Buffer<int> exchanges_;       ///< how far below each row its pivot was; empty if always 0
};

} // namespace splitkit::kernels
