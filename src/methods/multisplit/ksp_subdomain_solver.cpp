#include "methods/multisplit/ksp_subdomain_solver.hpp"

#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

namespace splitkit::multisplit {

namespace {

/// For an inner Krylov method under an outer one that forgives it.
constexpr PetscReal roughSubdomainTolerance = 1e-2;

std::string suffixOf(PetscInt splitting) { return format("multisplit_%" PetscInt_FMT "_", splitting); }

/// Makes the matrix, or refills it so that a symbolic factorisation survives. The whole diagonal is stored.
void assemble(const kernels::Csr &rows, Owned<Mat> &matrix) {
  if (!matrix) {
    std::vector<PetscInt> lengths(rows.rows);
    for (int i = 0; i < rows.rows; ++i)
      lengths[i] = std::min<PetscInt>(rows.start[i + 1] - rows.start[i] + 1, rows.rows);
    SkCall(MatCreateSeqAIJ(PETSC_COMM_SELF, rows.rows, rows.rows, 0, lengths.data(), matrix.out()));
  }
  for (PetscInt i = 0; i < rows.rows; ++i) {
    const PetscInt begin = rows.start[i];
    SkCall(MatSetValue(matrix, i, i, 0, INSERT_VALUES));
    SkCall(
        MatSetValues(matrix, 1, &i, rows.start[i + 1] - begin, rows.column + begin, rows.value + begin, INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

} // namespace

InnerSolver &SubSolvers::operator[](PetscInt splitting) {
  return solvers_.try_emplace(splitting, owner_, suffixOf(splitting), PETSC_COMM_SELF).first->second;
}

std::optional<PetscInt> SubSolvers::fillLevels(PetscInt splitting) const {
  return givenOption<PetscInt>("-" + suffixOf(splitting) + "pc_factor_levels", optionsOf(owner_), prefixOrNull(owner_));
}

void SubSolvers::setUp(PetscInt splitting, Mat matrix, PetscInt fillLevels) {
  (*this)[splitting].setUp(matrix, [&](KSP ksp) {
    PC pc = query(KSPGetPC, ksp);
    SkCall(PetscObjectSetOptions(asObject(pc), optionsOf(owner_)));
    if (!typeNameOf(ksp)) SkCall(KSPSetType(ksp, KSPPREONLY));
    if (!typeNameOf(pc)) {
      SkCall(PCSetType(pc, PCILU));
      SkCall(PCFactorSetLevels(pc, fillLevels));
    }
    const std::string own = prefixOf(ksp);
    SkCall(KSPSetOptionsPrefix(ksp, (prefixOf(owner_) + "multisplit_").c_str()));
    SkCall(KSPSetFromOptions(ksp));
    // Solvers inside this one read their options only in its set-up, under the prefix that it has then.
    if (hasOptionStarting("-" + own, optionsOf(owner_))) SkCall(KSPSetOptionsPrefix(ksp, own.c_str()));
  });
}

void SubSolvers::reset() {
  for (auto &entry : solvers_) entry.second.reset();
}

KspSubdomainSolver::KspSubdomainSolver(const Subdomain &subdomain, SubSolvers &solvers, PetscInt fillLevels)
    : subdomain_(subdomain), solvers_(solvers), fillLevels_(fillLevels), inside_(subdomain.rows.list()) {
  std::size_t hint = 0;
  for (PetscInt &row : inside_) row = subdomain.region.placeOf(row, hint);
  for (Owned<Vec> *vector : {&inverseDiagonal_, &rhs_, &iterate_, &residual_, &correction_})
    SkCall(VecCreateSeq(PETSC_COMM_SELF, subdomain.region.size(), vector->out()));
  for (Owned<Vec> *vector : {&blockRhs_, &blockSolution_})
    SkCall(VecCreateSeq(PETSC_COMM_SELF, subdomain.rows.size(), vector->out()));
  solvers_[subdomain.number].reset();
}

std::optional<std::string> KspSubdomainSolver::factorise(const kernels::Csr &m, const RowNorms &, const IluVariant &,
                                                         const Usage &) {
  std::vector<PetscInt> placeInside(m.rows, -1);
  for (std::size_t k = 0; k < inside_.size(); ++k) placeInside[inside_[k]] = static_cast<PetscInt>(k);
  LocalMatrix block(subdomain_.rows.size(), m.start[m.rows]);
  const WriteEntries inverse(inverseDiagonal_);
  for (int row = 0; row < m.rows; ++row) {
    const PetscInt begin = m.start[row], end = m.start[row + 1];
    if (placeInside[row] >= 0) {
      for (PetscInt k = begin; k < end; ++k) block.add(placeInside[m.column[k]], m.value[k]);
      block.endRow();
      inverse[row] = 0;
    } else if (begin < end && m.value[begin] != PetscScalar(0)) {
      inverse[row] = PetscReal{1} / m.value[begin];
    } else {
      return format("Splitting %" PetscInt_FMT " has a zero pivot in row %" PetscInt_FMT
                    ", outside its subdomain: try two stages, or -pc_type hss",
                    subdomain_.number, subdomain_.region.rowAt(row));
    }
  }
  assemble(block.csr(), block_);
  try {
    solvers_.setUp(subdomain_.number, block_, fillLevels_);
  } catch (const NumericalFailure &failure) {
    return format("In splitting %" PetscInt_FMT ": %s Or try -pc_type hss", subdomain_.number, failure.what());
  }
  return std::nullopt;
}

void KspSubdomainSolver::setResidualMatrix(const kernels::Csr &c) { assemble(c, residualMatrix_); }

void KspSubdomainSolver::adapt(const Usage &usage) {
  solvers_[subdomain_.number].adapt(usage, roughSubdomainTolerance);
}

void KspSubdomainSolver::solve(Vec rhs, Vec solution, Op op) {
  SkCall(VecPointwiseMult(solution, inverseDiagonal_, rhs));
  {
    const ReadEntries from(rhs);
    const WriteEntries to(blockRhs_);
    for (PetscInt k = 0; k < to.size(); ++k) to[k] = from[inside_[k]];
  }
  try {
    solvers_[subdomain_.number].solve(blockRhs_, blockSolution_, op);
  } catch (const NumericalFailure &failure) {
    // Only this rank knows, and the others learn of it from their next norm.
    SkCall(PetscInfo(blockSolution_.get(), "%s\n", failure.what()));
    flagWithInfinity(blockSolution_);
  }
  const ReadEntries from(blockSolution_);
  const UpdateEntries to(solution);
  for (PetscInt k = 0; k < from.size(); ++k) to[inside_[k]] = from[k];
}

void KspSubdomainSolver::run(const Sweeps &sweeps) {
  SkCall(VecZeroEntries(rhs_));
  {
    const UpdateEntries rhs(rhs_);
    sweeps.input.forEach(sweeps.r, [to = rhs.data()](std::ptrdiff_t place, PetscScalar entry, PetscReal weight) {
      to[place] = weight * entry;
    });
  }
  // The iterate is y/omega.
  solve(rhs_, iterate_, sweeps.op);
  for (PetscInt done = 1; done < sweeps.count; ++done) {
    SkCall((sweeps.op == Op::plain ? MatMult : MatMultTranspose)(residualMatrix_, iterate_, residual_));
    SkCall(VecAYPX(residual_, -sweeps.omega, rhs_));
    solve(residual_, correction_, sweeps.op);
    SkCall(VecAXPY(iterate_, 1, correction_));
  }
  const ReadEntries result(iterate_);
  sweeps.deliver(sweeps.omega, [from = result.data()](std::ptrdiff_t place) { return from[place]; });
}

std::string KspSubdomainSolver::description() const {
  KSP ksp = solvers_[subdomain_.number].ksp();
  return format("KSP %s with PC %s", typeNameOf(ksp), typeNameOf(stateOf(ksp).pc));
}

} // namespace splitkit::multisplit
