// The rows of PᵀAP, a coarse node at a time.
#pragma once

#include "matrix/chosen_isa.hpp"
#include "matrix/storage/entries.hpp"
#include "solvers/multilevel/interpolation.hpp"

namespace splitkit::multilevel {

/// Rows of a few numbers each, which are summed in a dense array.
class WideAccumulator {
public:
  WideAccumulator(std::size_t rows, int width) : width_(width), sums_(rows * width, 0), isMet_(rows, 0) {}

  PetscScalar *meet(int row) {
    if (!isMet_[row]) isMet_[row] = 1, met_.push_back(row);
    return (*this)[row];
  }
  PetscScalar *operator[](int row) { return &sums_[width_ * row]; }
  const std::vector<int> &met() const { return met_; }

  void clear() {
    for (const int row : met_) std::fill_n((*this)[row], width_, 0), isMet_[row] = 0;
    met_.clear();
  }

private:
  std::size_t width_;
  kernels::Buffer<PetscScalar> sums_;
  std::vector<char> isMet_;
  std::vector<int> met_;
};

/// With modes, the rows of a coarse node come from the same fine rows, so one pass forms them all side by side.
class NodeSums {
public:
  NodeSums(const LocalRows &a, const Interpolation &p, const Restriction &r)
      : a_(a), p_(p), r_(r), modes_(p.coarseNodes.modeCount), fine_(a.own.rows + a.foreign.columns, modes_),
        coarse_(p.padding() / modes_, modes_ * modes_) {}

  static bool serves(const Interpolation &p) { return p.coarseNodes.modeCount == 3 || p.coarseNodes.modeCount == 6; }

  /// Calls `add(column, sum)`. The rows of a node must come in turn.
  template <class Add>
  void form(int row, Add &&add) {
    const int mode = row % modes_;
    if (mode == 0) kernels::runOnNarrow(isa_, [&] { modes_ == 3 ? formNode<3>(row) : formNode<6>(row); });
    for (const int node : coarse_.met())
      for (int k = 0; k < modes_; ++k) add(node * modes_ + k, coarse_[node][k * modes_ + mode]);
  }

private:
  template <int modes>
  void formNode(int firstRow) {
    fine_.clear();
    coarse_.clear();
    const PetscInt count = r_.start[firstRow + 1] - r_.start[firstRow];
    const Entry *const restriction = r_.entries.data() + r_.start[firstRow];
    for (PetscInt at = 0; at < count; ++at) {
      std::array<PetscReal, modes> weights{};
      for (int k = 0; k < modes; ++k) weights[k] = restriction[k * count + at].value;
      forEachLocalEntry(a_, restriction[at].column, [&](std::ptrdiff_t column, PetscScalar entry) {
        PetscScalar *const sum = fine_.meet(static_cast<int>(column));
        for (int k = 0; k < modes; ++k) sum[k] += weights[k] * entry;
      });
    }
    for (const int column : fine_.met()) {
      std::array<PetscScalar, modes> terms{};
      std::copy_n(fine_[column], modes, terms.begin());
      const Entry *block = &p_.entries[std::size_t{1} * column * p_.width];
      for (const Entry *const end = block + p_.width; block != end; block += modes) {
        if (block->column >= p_.padding()) continue;
        PetscScalar *sum = coarse_.meet(block->column / modes);
        for (int j = 0; j < modes; ++j, sum += modes)
          for (int k = 0; k < modes; ++k) sum[k] += PetscReal{block[j].value} * terms[k];
      }
    }
  }

  const LocalRows &a_;
  const Interpolation &p_;
  const Restriction &r_;
  int modes_;
  WideAccumulator fine_, coarse_;
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit::multilevel
