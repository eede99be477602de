#include "solvers/schwarz/row_set.hpp"

#include <algorithm>
#include <iterator>

namespace splitkit::schwarz {

RowSet::RowSet(std::vector<PetscInt> rows, int blockSize) {
  if (!std::is_sorted(rows.begin(), rows.end())) std::sort(rows.begin(), rows.end());
  for (const PetscInt row : rows) append(row, row + blockSize);
}

void RowSet::append(PetscInt first, PetscInt end) {
  if (first >= end) return;
  if (runs_.empty() || first > runs_.back().first + runs_.back().count)
    runs_.push_back({first, end - first, size()});
  else
    runs_.back().count = std::max(runs_.back().count, end - runs_.back().first);
}

bool RowSet::isRange(PetscInt first, PetscInt end) const {
  return size() == end - first && (runs_.empty() || (runs_.size() == 1 && runs_[0].first == first));
}

std::vector<PetscInt> RowSet::list() const {
  std::vector<PetscInt> rows;
  rows.reserve(size());
  for (const Run &run : runs_)
    for (PetscInt k = 0; k < run.count; ++k) rows.push_back(run.first + k);
  return rows;
}

PetscInt RowSet::rowAt(PetscInt place) const {
  const Run &run =
      *std::partition_point(runs_.begin(), runs_.end(), [=](const Run &r) { return r.place + r.count <= place; });
  return run.first + place - run.place;
}

PetscInt RowSet::search(PetscInt row, std::size_t &hint) const {
  const auto run =
      std::partition_point(runs_.begin(), runs_.end(), [=](const Run &r) { return r.first + r.count <= row; });
  if (run == runs_.end() || row < run->first) return -1;
  hint = run - runs_.begin();
  return run->place + row - run->first;
}

RowSet RowSet::unitedWith(const RowSet &other) const {
  std::vector<Run> all;
  std::merge(runs_.begin(), runs_.end(), other.runs_.begin(), other.runs_.end(), std::back_inserter(all),
             [](const Run &a, const Run &b) { return a.first < b.first; });
  RowSet united;
  for (const Run &run : all) united.append(run.first, run.first + run.count);
  return united;
}

RowSet RowSet::without(PetscInt first, PetscInt end) const {
  RowSet rest;
  for (const Run &run : runs_) {
    rest.append(run.first, std::min(run.first + run.count, first));
    rest.append(std::max(run.first, end), run.first + run.count);
  }
  return rest;
}

} // namespace splitkit::schwarz
