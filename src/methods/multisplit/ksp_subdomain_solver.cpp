#include "methods/multisplit/ksp_subdomain_solver.hpp"

#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "solvers/schwarz/row_source.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

namespace splitkit::multisplit {

namespace {

/// For an inner Krylov method under an outer one that forgives it.
constexpr PetscReal roughSubdomainTolerance = 1e-2;

std::string suffixOf(PetscInt splitting) { return format("multisplit_%" PetscInt_FMT "_", splitting); }

Owned<Vec> sequentialVector(PetscInt size) {
  Owned<Vec> vector;
  SkCall(VecCreateSeq(PETSC_COMM_SELF, size, vector.out()));
  return vector;
}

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

KspSubdomainSolver::KspSubdomainSolver(const schwarz::Subdomain &subdomain, SubSolvers &solvers, PetscInt fillLevels)
    : VecSolver(sequentialVector(subdomain.region.size())), subdomain_(subdomain), solvers_(solvers),
      fillLevels_(fillLevels), inside_(subdomain.rows.list()) {
  std::size_t hint = 0;
  for (PetscInt &row : inside_) row = subdomain.region.placeOf(row, hint);
  for (Owned<Vec> *vector : {&inverseDiagonal_, &residual_, &correction_})
    *vector = sequentialVector(subdomain.region.size());
  for (Owned<Vec> *vector : {&blockRhs_, &blockSolution_}) *vector = sequentialVector(subdomain.rows.size());
  solvers_[subdomain.number].reset();
}

std::optional<std::string> KspSubdomainSolver::factorise(const kernels::Csr &m, const RowNorms &norms,
                                                         const Usage &usage) {
  scale_ = norms.scale();
  std::vector<PetscInt> placeInside(m.rows, -1);
  for (std::size_t k = 0; k < inside_.size(); ++k) placeInside[inside_[k]] = static_cast<PetscInt>(k);
  schwarz::LocalMatrix block(subdomain_.rows.size(), m.start[m.rows]);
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
    adapt(usage);
  } catch (const NumericalFailure &failure) {
    return format("In splitting %" PetscInt_FMT ": %s Or try -pc_type hss", subdomain_.number, failure.what());
  }
  return std::nullopt;
}

void KspSubdomainSolver::setResidualMatrix(const kernels::Csr &c) { assemble(c, residualMatrix_); }

void KspSubdomainSolver::adapt(const Usage &usage) {
  solvers_[subdomain_.number].adapt(usage, roughSubdomainTolerance);
  nested_ = &solvers_[subdomain_.number].solver();
}

void KspSubdomainSolver::solveOnce(Vec rhs, Vec solution, Op op) {
  SkCall(VecPointwiseMult(solution, inverseDiagonal_, rhs));
  {
    const ReadEntries from(rhs);
    const WriteEntries to(blockRhs_);
    for (PetscInt k = 0; k < to.size(); ++k) to[k] = from[inside_[k]];
  }
  solvers_[subdomain_.number].solve(blockRhs_, blockSolution_, op);
  const ReadEntries from(blockSolution_);
  const UpdateEntries to(solution);
  for (PetscInt k = 0; k < from.size(); ++k) to[inside_[k]] = from[k];
}

void KspSubdomainSolver::solveVec(Vec r, Vec z, Op op) {
  // The iterate is y/omega.
  solveOnce(r, z, op);
  for (PetscInt done = 1; done < relaxation_.sweeps; ++done) {
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(residualMatrix_, z, residual_));
    SkCall(VecAYPX(residual_, -relaxation_.omega, r));
    solveOnce(residual_, correction_, op);
    SkCall(VecAXPY(z, 1, correction_));
  }
  SkCall(VecScale(z, relaxation_.omega));
}

void KspSubdomainSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        try {
          isPacked() ? nested_->solve(v.r, v.z, v.op, v.columns) : VecSolver::run(v);
        } catch (const NumericalFailure &failure) {
          // Only this rank knows, and the others learn of it from their next norm.
          SkCall(PetscInfo(block_.get(), "%s\n", failure.what()));
          fillWithInfinity(layout(), v.z, v.columns);
        }
      },
      operands);
}

std::string KspSubdomainSolver::description() const {
  KSP ksp = solvers_[subdomain_.number].ksp();
  return format("KSP %s with PC %s", typeNameOf(ksp), typeNameOf(stateOf(ksp).pc));
}

} // namespace splitkit::multisplit
