#include "methods/cyclic/cyclic_analysis.hpp"

#include "solvers/lines/line.hpp"
#include "solvers/schur/reduction.hpp"
#include "spectrum/eigensolver.hpp"
#include "spectrum/radius.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

#include <slepcsvd.h>

namespace splitkit {

namespace {

/// A diagonal similarity gives opposite coefficients the same modulus. Where their product is negative the paper makes
/// them equal and imaginary. Making them opposite and real differs from that by a unitary diagonal, which keeps every
/// norm, and needs no complex scalars.
FivePointStencil balancedStencil(FivePointStencil stencil) {
  const auto balance = [&](PetscReal &before, PetscReal &after) {
    const PetscReal product = (before / stencil.centre) * (after / stencil.centre);
    after = -std::sqrt(std::abs(product));
    before = product < 0 ? -after : after;
  };
  balance(stencil.west, stencil.east);
  balance(stencil.south, stencil.north);
  stencil.centre = 1;
  return stencil;
}

/// ĈD̂⁻¹ = I − ŜD̂⁻¹.
class JacobiOperator {
public:
  JacobiOperator(MPI_Comm comm, const FivePointStencil &stencil) {
    const Owned<Mat> matrix = stencil.matrix(comm);
    const GridPoints grid = naturalPoints(matrix, {stencil.nx, stencil.ny, 1});
    // The graph cannot give the colours: it falls apart at a cell Reynolds number of 1.
    Colouring chequerboard;
    for (const PetscInt point : grid.unknowns)
      chequerboard.isRed.push_back((point % stencil.nx + point / stencil.nx) % 2 == 0 ? 1 : 0);
    const Reduction reduction(matrix, NodeGraph(matrix), chequerboard);
    const kernels::Buffer<int> &black = reduction.partition().black.rows;
    reduced_ = Owned<Mat>::share(reduction.matrix());
    work_ = vectorFor(reduced_);
    lines_ = std::make_unique<LineSplitting>(reduced_, grid.reducedTo({black.begin(), black.end()}), PC_LINE_X,
                                             SweepOrder{PC_LINE_JACOBI, PC_LINE_FORWARD}, 1);
    lines_->factor(reduced_);
  }

  Owned<Mat> shell() const {
    const auto multiply = [this](Vec x, Vec y) {
      lines_->apply(x, work_, Op::plain);
      SkCall(MatMult(reduced_, work_, y));
      SkCall(VecAYPX(y, -1, x));
    };
    const auto multiplyTranspose = [this](Vec x, Vec y) {
      SkCall(MatMultTranspose(reduced_, x, work_));
      lines_->apply(work_, y, Op::transposed);
      SkCall(VecAYPX(y, -1, x));
    };
    return shellLike(reduced_, multiply, multiplyTranspose);
  }

private:
  Owned<Mat> reduced_;
  Owned<Vec> work_;
  std::unique_ptr<LineSplitting> lines_;
};

Estimate normBySvd(Mat op, const std::string &prefix) {
  constexpr PetscReal tolerance = 1e-8;
  constexpr PetscInt basisSize = 40, restarts = 2000;
  ensureSlepc();
  const Owned<Vec> start = startVectorFor(op, 0);
  Owned<SVD> svd;
  Vec initial = start;
  SkCall(SVDCreate(commOf(op), svd.out()));
  SkCall(SVDSetOptionsPrefix(svd, prefix.c_str()));
  SkCall(SVDSetOperators(svd, op, nullptr));
  SkCall(SVDSetType(svd, SVDCROSS));
  SkCall(SVDSetImplicitTranspose(svd, PETSC_TRUE));
  SkCall(SVDSetDimensions(svd, 1, std::min(basisSize, orderOfSquare(op)), PETSC_DECIDE));
  SkCall(SVDSetTolerances(svd, tolerance, restarts));
  SkCall(SVDSetInitialSpaces(svd, 1, &initial, 0, nullptr));
  SkCall(SVDSetFromOptions(svd));
  SkCall(SVDSolve(svd));

  PetscInt converged = 0;
  SkCall(SVDGetConverged(svd, &converged));
  if (converged == 0) return Estimate::failed("the SVD stopped first; raise -" + prefix + "svd_max_it");
  Estimate norm;
  SkCall(SVDGetSingularTriplet(svd, 0, &norm.value, nullptr, nullptr));
  SkCall(SVDComputeError(svd, 0, SVD_ERROR_ABSOLUTE, &norm.error));
  norm.converged = true;
  return norm;
}

/// The blocks are tridiagonally coupled, so Gauss-Seidel has the squares of Jacobi's eigenvalues. Jacobi's matrix is
/// much the closer to normal.
Estimate gaussSeidelRadius(Mat jacobi, const std::string &prefix) {
  Estimate radius = spectralRadius(jacobi, prefix);
  radius.error *= 2 * radius.value + radius.error;
  radius.value *= radius.value;
  return radius;
}

std::string estimateLine(const char *name, const Estimate &estimate) {
  if (!estimate.converged) return format("%s did not converge: %s", name, estimate.cause.c_str());
  return format("%s = %.6g (error estimate %.1e)", name, estimate.value, estimate.error);
}

} // namespace

NormBound correctedBound(const FivePointStencil &stencil) {
  const auto none = [](const char *remark) { return NormBound{NAN, false, remark}; };
  // The paper's letters, with the diagonal a scaled to 4.
  constexpr PetscReal a2 = 16;
  const auto scaled = [&](PetscReal value) { return 4 * value / stencil.centre; };
  const PetscReal be = scaled(stencil.south) * scaled(stencil.north), cd = scaled(stencil.west) * scaled(stencil.east);
  if (stencil.nx != stencil.ny || stencil.nx % 2 != 0) return none("it is for square grids of even size");
  if (be == 0) return {0, true, "the pairs of lines are coupled one way only"};
  if ((be > 0 && cd > 0) || (be < 0 && cd < 0))
    return none("it is for a cell Reynolds number above 1 in exactly one direction");
  if (std::max(be, cd) > 1 + 1e-12) return none("it is for equal diffusion in both directions");

  const PetscReal p = a2 - 2 * be, k = std::pow(a2 - 4 * cd, 2) - 4 * be * (a2 - be);
  const PetscReal u = 4 * std::sqrt(std::abs(be * cd) / k);
  const PetscReal w1 = std::sqrt(1 + 16 * std::abs(be * be * be * cd) / (k * k));
  if (be < 0) {
    const PetscReal t = -be / std::sqrt(k);
    return {2 * t * (1 + t) + u * w1, false, "theorem 3.1, corrected; this case has numerical support only"};
  }
  const PetscReal w2 = std::sqrt(1 + be * be * be / (a2 * p * p)), c0 = (a2 - std::sqrt(a2 * a2 + 3 * p * p)) / 12;
  const PetscReal rest = cd >= c0 ? u * w1 : cd >= -p / 4 ? u * w2 : w2 * std::sqrt(be / (a2 - be));
  return {2 * be / p + rest, true, "theorem 3.1, corrected"};
}

CyclicAnalysis analyseCyclic(MPI_Comm comm, const FivePointStencil &stencil, const std::string &prefix) {
  const LogScope log(LogScope::spectrum);
  const auto reynolds = [](PetscReal before, PetscReal after) {
    return before == after ? 0 : (before - after) / (before + after);
  };
  CyclicAnalysis analysis{
      reynolds(stencil.west, stencil.east), reynolds(stencil.south, stencil.north), correctedBound(stencil), {}, {}};
  const FivePointStencil balanced = balancedStencil(stencil);
  try {
    const JacobiOperator jacobi(comm, balanced);
    const Owned<Mat> shell = jacobi.shell();
    // With Ĉ = 0 an eigensolver would see nothing but rounding errors.
    const bool vanishes = balanced.north == 0 || balanced.ny <= 2;
    analysis.norm = vanishes ? Estimate{0, 0, true, {}} : normBySvd(shell, prefix);
    analysis.radius = vanishes ? analysis.norm : gaussSeidelRadius(shell, prefix);
  } catch (const NumericalFailure &failure) {
    analysis.norm = analysis.radius = Estimate::failed(failure.what());
  }
  return analysis;
}

PCCyclicAnalysis CyclicAnalysis::numbers() const {
  const auto valueOf = [](const Estimate &estimate) { return estimate.converged ? estimate.value : NAN; };
  return {gamma, delta, bound.value, bound.isProved ? PETSC_TRUE : PETSC_FALSE, valueOf(norm), valueOf(radius)};
}

void CyclicAnalysis::print(const View &view) const {
  view.line(format("cell Reynolds numbers: gamma = %g, delta = %g", gamma, delta));
  view.line("for pairs of x-lines, with the symmetrised reduced matrix split as D - C:");
  view.line(estimateLine("norm of C inv(D)", norm));
  view.line(std::isnan(bound.value) ? "theorem 3.1 gives no bound: " + bound.remark
                                    : format("bound = %.6g (%s)", bound.value, bound.remark.c_str()));
  view.line(estimateLine("Gauss-Seidel radius", radius));
}

} // namespace splitkit
