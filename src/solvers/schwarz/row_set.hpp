// A set of global rows, stored as runs of consecutive ones.
#pragma once

#include <petscsys.h>

#include <vector>

namespace splitkit::schwarz {

class RowSet {
public:
  struct Run {
    PetscInt first, count;
    PetscInt place; ///< of `first` among the rows of the set
  };

  RowSet() = default;
  RowSet(PetscInt first, PetscInt end) { append(first, end); }

  /// In any order, with repeats or without. Each stands for `blockSize` rows, from itself on.
  explicit RowSet(std::vector<PetscInt> rows, int blockSize = 1);

  const std::vector<Run> &runs() const { return runs_; }
  PetscInt size() const { return runs_.empty() ? 0 : runs_.back().place + runs_.back().count; }
  bool isRange(PetscInt first, PetscInt end) const;
  std::vector<PetscInt> list() const;
  PetscInt rowAt(PetscInt place) const;

  /// Negative if the row is not in the set. `hint` is a run to try first, and becomes the one that was found.
  PetscInt placeOf(PetscInt row, std::size_t &hint) const {
    if (hint < runs_.size() && row >= runs_[hint].first && row < runs_[hint].first + runs_[hint].count)
      return runs_[hint].place + row - runs_[hint].first;
    return search(row, hint);
  }

  RowSet unitedWith(const RowSet &other) const;
  RowSet without(PetscInt first, PetscInt end) const;

private:
  void append(PetscInt first, PetscInt end);
  PetscInt search(PetscInt row, std::size_t &hint) const;

  std::vector<Run> runs_;
};

} // namespace splitkit::schwarz
