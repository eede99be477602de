// The work vectors of a solver, in the precisions and widths that it comes to be used with.
#pragma once

#include "solvers/packed/packed_vectors.hpp"

#include <array>

namespace splitkit {

class WorkVectors {
public:
  /// So many vectors of the type of `like`. They are zero at first, and stay in place while the arguments do.
  template <std::size_t count, class Value>
  std::array<Value *, count> take(const Value * /*like*/, const PlaneLayout &layout, int columns = 1) {
    PackedVectors<Value> &storage = std::get<Widths<Value>>(storage_)[columns > 1 ? 1 : 0];
    storage.reserve(layout, count, columns);
    std::array<Value *, count> vectors{};
    for (std::size_t k = 0; k < count; ++k) vectors[k] = storage[static_cast<int>(k)];
    return vectors;
  }

  /// For another layout, or after NaN may have got into the padding.
  void clear() {
    for (auto &vectors : std::get<0>(storage_)) vectors.clear();
    for (auto &vectors : std::get<1>(storage_)) vectors.clear();
  }

private:
  template <class Value>
  using Widths = std::array<PackedVectors<Value>, 2>;

  std::tuple<Widths<float>, Widths<double>> storage_;
};

} // namespace splitkit
