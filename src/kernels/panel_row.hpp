// The entries of a panel at one position, in registers.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/planes.hpp"

#include <cstring>

namespace splitkit::kernels {

/// For loops under runOnNarrow(). Strides count positions.
template <class Value>
struct PanelRow {
  static constexpr int width = narrowRegisterBytes / sizeof(Value), pieces = panelColumns / width;
  using Register = typename ShortVector<Value, width>::Type;
  Register part[scalarParts][pieces];

  void load(const Value *panel, std::ptrdiff_t position, std::ptrdiff_t stride) {
    forEachPiece([&](int p, int k) {
      Register piece;
      std::memcpy(&piece, panel + (p * stride + position) * panelColumns + k * width, sizeof piece);
      part[p][k] = piece;
    });
  }

  void store(Value *panel, std::ptrdiff_t position, std::ptrdiff_t stride) const {
    forEachPiece([&](int p, int k) {
      // Unlike memcpy(), this tells the compiler that indices and pointers stay as they are.
      using Unaligned [[gnu::vector_size(narrowRegisterBytes), gnu::aligned(alignof(Value))]] = Value;
      *reinterpret_cast<Unaligned *>(panel + (p * stride + position) * panelColumns + k * width) = part[p][k];
    });
  }

  void scale(Value factor) {
    forEachPiece([&](int p, int k) { part[p][k] *= factor; });
  }

  void addScaled(Value factor, const PanelRow &other) {
    forEachPiece([&](int p, int k) { part[p][k] += factor * other.part[p][k]; });
  }

  /// Adds a row times the real or complex number whose parts lie `stride` apart.
  template <class Coefficient>
  void addProduct(const Coefficient *factor, [[maybe_unused]] std::ptrdiff_t stride, const PanelRow &other) {
    addScaled(static_cast<Value>(factor[0]), other);
    if constexpr (scalarParts == 2) {
      const auto imaginary = static_cast<Value>(factor[stride]);
      forEachPiece([&](int p, int k) {
        const Register product = imaginary * other.part[scalarParts - 1 - p][k];
        part[p][k] = p == 0 ? part[p][k] - product : part[p][k] + product;
      });
    }
  }

  /// Adds the products column by column.
  template <bool conjugatesLeft = false>
  void addProducts(const PanelRow &left, const PanelRow &right) {
    forEachPiece([&](int p, int k) {
      part[p][k] += left.part[0][k] * right.part[p][k];
      if constexpr (scalarParts == 2) {
        const Register product = left.part[scalarParts - 1][k] * right.part[scalarParts - 1 - p][k];
        part[p][k] = (p == 0) != conjugatesLeft ? part[p][k] - product : part[p][k] + product;
      }
    });
  }

  /// Stores ofProduct·this + ofAddend·addend, and keeps it.
  void finish(const Product<Value> &p, std::ptrdiff_t position) {
    scale(p.ofProduct);
    if (p.ofAddend != 0) {
      PanelRow addend;
      addend.load(p.addend, position, p.outStride);
      addScaled(p.ofAddend, addend);
    }
    store(p.out, position, p.outStride);
  }

private:
  template <class Visit>
  static void forEachPiece(const Visit &visit) {
#pragma GCC unroll 4
    for (int k = 0; k < scalarParts * pieces; ++k) visit(k / pieces, k % pieces);
  }
};

} // namespace splitkit::kernels
