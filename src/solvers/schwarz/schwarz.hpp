// B = ω Σ E_k B_k R_k, for any solvers B_k on overlapping subdomains.
#pragma once

#include "matrix/chosen_isa.hpp"
#include "solvers/schwarz/decomposition.hpp"
#include "solvers/solver.hpp"

namespace splitkit::schwarz {

/// A method derives from this, and makes the solvers of the subdomains. Those never communicate.
class Schwarz : public Solver {
public:
  void discardWork() override;
  const PlaneLayout &layout() const override { return layout_; }
  PetscReal scale() const override { return scale_; }
  Cost cost() const override;
  bool takesColumns(int columns) const override { return columns == kernels::panelColumns; }

  /// That of this rank's first subdomain, and empty if it has none.
  std::string description() const override;

  const Decomposition &decomposition() const { return decomposition_; }

protected:
  /// Finds the subdomains. The matrix may be BAIJ if none of them divides a block. Collective.
  Schwarz(Mat matrix, const Cover &cover) : comm_(commOf(matrix)), decomposition_(matrix, cover) {}

  /// Takes a solver for the region of each subdomain, once they have their layouts. If each takes whatever vectors this
  /// does, `mayShareVectors` lets a rank's only one work on them in place. Collective.
  void arrange(std::vector<Solver *> solvers, bool mayShareVectors);

  /// `scale` is near those of all subdomains' solvers.
  void weigh(PetscReal omega, PetscReal scale) { omega_ = omega, scale_ = omega * scale; }

  void run(const AnyOperands &operands) override;

  MPI_Comm const comm_;
  const kernels::Isa isa_ = chosenIsa(); ///< here, so that a rank with no subdomain refuses a bad value too

private:
  template <class Value>
  void solveIn(const Operands<Value> &v);
  template <class Value>
  void solveInPlace(const Operands<Value> &v, const Value *ghostsIn, Value *ghostsOut);
  template <class Local, class Value>
  void addSubdomain(std::size_t k, const Operands<Value> &v, const Value *ghostsIn, Value *ghostsOut);

  Decomposition decomposition_;
  std::vector<Solver *> solvers_;
  std::vector<WorkVectors> work_; ///< of each subdomain, unless it works in place
  bool isInPlace_ = false;
  kernels::Buffer<std::int32_t> positions_; ///< in place, of the owned rows and then the ghosts
  PlaneLayout layout_;
  Halo halo_;
  std::tuple<std::vector<float>, std::vector<double>> ghosts_;
  PetscReal omega_ = 1, scale_ = 1;
};

} // namespace splitkit::schwarz
