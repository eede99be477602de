// ILU(k) of a matrix that lies on one rank, on the tuned kernels.
#pragma once

#include "kernels/permuted_matrix.hpp"
#include "kernels/triangular/incomplete_lu.hpp"
#include "matrix/chosen_isa.hpp"
#include "matrix/operation.hpp"
#include "matrix/system/row_sizes.hpp"
#include "solvers/packed/packed_vectors.hpp"
#include "solvers/usage.hpp"

#include <variant>

namespace splitkit {

struct IluVariant {
  PetscReal compensation = 0;  ///< the fraction of the dropped fill that is added to the pivots
  PetscReal strengthening = 0; ///< a diagonal entry that is not zero is raised to this share of the rest of its row

  bool operator==(const IluVariant &other) const {
    return compensation == other.compensation && strengthening == other.strengthening;
  }
  bool operator!=(const IluVariant &other) const { return !(*this == other); }
};

/// It never communicates. Later matrices must have the pattern of the first.
class PackedIlu {
public:
  PackedIlu(const kernels::Csr &matrix, const kernels::IluPattern &pattern, kernels::Isa isa = chosenIsa());
  PackedIlu(const PackedIlu &) = delete;
  PackedIlu &operator=(const PackedIlu &) = delete;

  struct Failure {
    std::string what; ///< such as "a zero pivot"
    int row;
  };

  std::optional<Failure> factorise(const kernels::Csr &matrix, const RowNorms &norms, const IluVariant &variant,
                                   const Usage &usage);

  /// By how much a step x += B(b − Ax) multiplies a rough error: below one for stable factors, and far above it for
  /// unstable ones. It is zero, and costs nothing, if a solve with them hardly magnifies anything.
  PetscReal errorGrowth(const kernels::Csr &matrix);

  /// Gives C, for more than one sweep. It follows factorise().
  void setResidualMatrix(const kernels::Csr &matrix);

  /// From y = 0, `count` times y += omega·B(r − Cy). It returns z = y/(omega·scale()), and z is not r. Vectors in
  /// single precision need such coefficients. They have one column, or are panels. The first transposed solve after
  /// factorise() makes a transposed copy of the factors.
  template <class Value>
  void solve(const Value *r, Value *z, Op op, PetscInt count = 1, PetscReal omega = 1, int columns = 1);

  /// work = B·C·z, which overwrites z. `zeros` is a vector of them.
  template <class Value>
  void applyToProduct(const Value *zeros, Value *z, Value *work);

  const PlaneLayout &layout() const { return layout_; }
  PetscReal scale() const { return scale_; }
  bool doubleCoefficients() const { return values_.index() == 1; }
  bool liesOnDiagonals() const { return structure_.kind == kernels::Schedule::chains; }
  std::size_t entries() const { return structure_.entries; }
  /// Of the indices and the coefficients of the factors, which one sweep reads.
  double bytes() const {
    return std::visit([&](const auto &values) { return values.bytes(structure_); }, values_);
  }
  std::string description() const;

private:
  using Values = std::variant<kernels::IluValues<float>, kernels::IluValues<double>>;

  void updateTranspose();

  template <class Value>
  void sweep(const Value *r, Value *z, Value *work, bool first, PetscReal omega, Op op, int columns = 1);

  template <class RightHandSide, class Read>
  void probe(RightHandSide rhsOf, Read read);

  int fillLevels_;
  kernels::Isa isa_;
  kernels::IluStructure structure_;
  PlaneLayout layout_;
  Values values_, transposedValues_;
  std::optional<kernels::FactorLayout> transposedLayout_;
  bool transposeIsCurrent_ = false;
  std::optional<kernels::PermutedMatrix> residual_;
  std::size_t residualEntries_ = 0;
  PetscReal scale_ = 1, growth_ = 0;
  std::tuple<PackedVectors<float>, PackedVectors<double>> work_, panelWork_;
};

/// In [−1, 1).
PetscReal noiseAt(std::ptrdiff_t row);

} // namespace splitkit
