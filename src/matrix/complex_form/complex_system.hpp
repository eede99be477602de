// A matrix brought to the form W + iT with positive diagonals, from complex scalars or from a real form.
#pragma once

#include "matrix/complex_form/real_form.hpp"
#include "matrix/operation.hpp"
#include "matrix/parts/part.hpp"

#include <complex>
#include <memory>

namespace splitkit {

/// A complex vector: one Vec, or for a real form its real and its imaginary part.
using PartVectors = std::vector<Owned<Vec>>;

/// From the user's right-hand side to that of W + iT, or from the solution of that to the user's.
struct PartMap {
  /// Acts on a real and an imaginary part.
  using Mixing = std::array<std::array<PetscReal, 2>, 2>;

  Mixing mixing;
  const PetscReal *secondUnits; ///< of each point, for its second part on the user's side; may be null
};

class ComplexSystem {
public:
  /// Fails with what was expected if the matrix is not complex symmetric. Collective.
  void setUp(Mat aij, Change change, PCPMHSSLayout layout);

  /// ofW·W + ofT·T + shift·I, valid until the next set-up.
  HermitianMatrix combination(PetscReal ofW, PetscReal ofT, PetscReal shift = 0) const;
  Owned<Mat> assembled(PetscReal ofW, PetscReal ofT) const;

  PartVectors makeVectors() const;

  /// Between the user's vectors and those of W + iT. A transposed solve is one with (W + iT)ᵀ.
  PartMap rhsMap(std::complex<PetscReal> factor, Op op) const;
  PartMap solutionMap(Op op) const;
  void loadRhs(Vec r, std::complex<PetscReal> factor, Op op, PartVectors &parts) const;
  void loadSolution(Vec x, Op op, PartVectors &parts) const;
  void storeSolution(PartVectors &parts, Op op, Vec x) const; ///< may overwrite the parts

  bool isRealForm() const { return pairing_.has_value(); }

  Pairing pairing() const { return {whole_, *pairing_}; } ///< of a real form
  Mat wholeMatrix() const { return whole_; }

  /// What was found: automatic unless it is a real form.
  PCPMHSSLayout layout() const;
  bool layoutIsNew() const { return layoutIsNew_; }
  std::string form() const;

private:
  using Mixing = PartMap::Mixing;

  void load(Vec vector, bool isSolution, Op op, const Mixing &mixing, PartVectors &parts) const;
  const PetscReal *secondUnits(bool ofSolution, Op op) const;
  void weighSecondPart(Vec part, bool ofSolution, Op op, bool inverse) const;
  PetscReal imaginarySign(bool ofSolution, Op op) const;
  void takeComplex(Mat aij);
  void takeRealForm(Mat aij, const RealForm &form);
  void surveyRealForm(const RealForm &form);
  void chooseSigns();

  Owned<Mat> whole_;
  std::shared_ptr<MirroredRows> rows_; ///< of the complex matrix, or of the real form's W
  Weights diagonalW_, diagonalT_;
  PetscReal signW_ = 1, signT_ = 1;

  std::optional<Pairing::Kind> pairing_;
  bool layoutIsNew_ = false;
  PetscReal secondSign_ = 1;
  std::optional<SecondPartScaling> units_;
  std::array<Owned<VecScatter>, 2> scatters_;
  Weights entriesT_;                      ///< of the real form, as the blocks have them
  kernels::Buffer<std::size_t> rowStart_; ///< in those
};

} // namespace splitkit
