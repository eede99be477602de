#include "solvers/coupled/schur_approximation.hpp"

#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "matrix/storage/prefetched_product.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit::coupled {

namespace {

/// factor·matrix + diag(added) + C, with its whole diagonal stored. The matrix may be null.
Owned<Mat> sumWithC(Mat c, PetscReal factor, Mat matrix, const std::vector<PetscScalar> &added) {
  const OwnedRows owned(c);
  const LocalRows ofC(c), ofMatrix(matrix ? matrix : c);
  AijBuilder sum(std::size_t{1} * ofC.own.nonzeros() + ofMatrix.own.nonzeros() + owned.count());
  using Term = std::pair<PetscInt, PetscScalar>;
  std::vector<Term> terms, more, merged;
  for (PetscInt row = 0; row < owned.count(); ++row) {
    terms.assign(1, {owned.first + row, added[row]});
    const auto merge = [&](const LocalRows &rows, PetscReal weight) {
      more.clear();
      rows.forEachEntry(row, owned.first, [&](PetscInt column, PetscScalar entry) {
        if (entry != 0.0) more.emplace_back(column, weight * entry);
      });
      merged.resize(terms.size() + more.size());
      std::ranges::merge(terms, more, merged.begin(), {}, &Term::first, &Term::first);
      terms.swap(merged);
    };
    merge(ofC, 1);
    if (matrix) merge(ofMatrix, factor);
    for (auto term = terms.begin(); term != terms.end();) {
      const PetscInt column = term->first;
      const bool isOwned = owned.contains(column);
      AijBuilder::Block &block = isOwned ? sum.own : sum.foreign;
      const std::size_t at = block.extend(1);
      block.column[at] = isOwned ? column - owned.first : column;
      for (block.value[at] = 0; term != terms.end() && term->first == column; ++term) block.value[at] += term->second;
    }
    sum.endRow();
  }
  return sum.finish(commOf(c), 1);
}

/// Vectors on the constraints, and the Rayleigh quotients of L and −B·F⁻¹·G there, over the diagonal of L.
class Probes {
public:
  Probes(const SaddleBlocks &blocks, Mat laplacian, const std::function<void(Vec, Vec)> &solvePrimal)
      : sizes(laplacian), blocks_(blocks), laplacian_(laplacian), solvePrimal_(solvePrimal),
        image_(vectorFor(laplacian)), force_(vectorFor(blocks.f)), flow_(vectorFor(blocks.f)) {}

  bool isFree(PetscInt row) const { return sizes.diagonal[row] != 0.0; }

  Owned<Vec> constant() const {
    Owned<Vec> vector = vectorFor(laplacian_);
    const WriteEntries entries(vector);
    for (PetscInt row = 0; row < entries.size(); ++row) entries[row] = isFree(row) ? 1 : 0;
    return vector;
  }

  /// Every row has the same share in its energy.
  Owned<Vec> rough() const {
    Owned<Vec> vector = vectorFor(laplacian_);
    fillSeeded(vector, 1);
    const UpdateEntries entries(vector);
    for (PetscInt row = 0; row < entries.size(); ++row)
      entries[row] = isFree(row) ? (PetscRealPart(entries[row]) - 0.5) / std::sqrt(weightOf(row)) : 0;
    return vector;
  }

  /// It has no mean, since the constant may be in the null space, or nearly.
  Owned<Vec> smooth() const {
    Owned<Vec> vector = rough();
    {
      const UpdateEntries entries(vector);
      std::array<PetscReal, 2> sums{};
      for (PetscInt row = 0; row < entries.size(); ++row)
        sums = {sums[0] + weightOf(row) * PetscRealPart(entries[row]), sums[1] + weightOf(row)};
      sums = reduced(commOf(laplacian_), MPI_SUM, sums);
      for (PetscInt row = 0; row < entries.size(); ++row) entries[row] -= isFree(row) ? sums[0] / sums[1] : 0;
    }
    for (int round = 0; round < 3; ++round) filter(vector);
    return vector;
  }

  PetscScalar ofMatrix(Mat matrix, Vec vector) const {
    SkCall(MatMult(matrix, vector, image_));
    return quotient(vector);
  }

  PetscScalar ofComplement(Vec vector) const {
    SkCall(MatMult(blocks_.g, vector, force_));
    solvePrimal_(force_, flow_);
    return -ofProduct(vector);
  }

  const RowSizes sizes; ///< of L

private:
  PetscReal weightOf(PetscInt row) const { return PetscAbsScalar(sizes.diagonal[row]); }
  PetscScalar turnOf(PetscInt row) const { return isFree(row) ? weightOf(row) / sizes.diagonal[row] : 0; }

  PetscScalar ofProduct(Vec vector) const {
    SkCall(MatMult(blocks_.b, flow_, image_));
    return quotient(vector);
  }

  /// Zero for a vector of zeros.
  PetscScalar quotient(Vec vector) const {
    const ReadEntries x(vector), image(image_);
    std::array<PetscScalar, 2> sums{};
    for (PetscInt row = 0; row < x.size(); ++row) {
      sums[0] += PetscConj(x[row]) * turnOf(row) * image[row];
      sums[1] += PetscConj(x[row]) * weightOf(row) * x[row];
    }
    SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPIU_SCALAR, MPIU_SUM, commOf(laplacian_)));
    return sums[1] != 0.0 ? sums[0] / sums[1] : 0;
  }

  /// A Chebyshev polynomial of the fourth kind, for which the sums of the rows bound the spectrum.
  void filter(Vec vector) const {
    constexpr int degree = 8;
    std::vector<PetscScalar> previous;
    for (const PetscScalar entry : ReadEntries(vector)) previous.push_back(-entry);
    for (int k = 0; k < degree; ++k) {
      multiplyPrefetching(laplacian_, vector, image_);
      const ReadEntries image(image_);
      const UpdateEntries x(vector);
      for (PetscInt row = 0; row < x.size(); ++row)
        if (isFree(row))
          x[row] =
              2.0 * x[row] - 4 / sizes.ofRow[row] * turnOf(row) * image[row] - std::exchange(previous[row], x[row]);
    }
  }

  const SaddleBlocks &blocks_;
  Mat laplacian_;
  const std::function<void(Vec, Vec)> &solvePrimal_;
  Owned<Vec> image_, force_, flow_;
};

/// (−B·F⁻¹·G)⁻¹ ≈ ofDiagonal·diag(L)⁻¹ + ofLaplacian·L⁻¹.
struct InverseWeights {
  explicit InverseWeights(const Probes &probes, Mat laplacian) {
    const Owned<Vec> rough = probes.rough(), smooth = probes.smooth();
    const PetscReal roughS = PetscAbsScalar(probes.ofComplement(rough)),
                    smoothS = PetscAbsScalar(probes.ofComplement(smooth)),
                    roughL = PetscAbsScalar(probes.ofMatrix(laplacian, rough)),
                    smoothL = PetscAbsScalar(probes.ofMatrix(laplacian, smooth));
    if (!PetscIsNormalReal(roughS)) return;
    ofDiagonal = 1 / roughS;
    if (!PetscIsNormalReal(smoothS) || !PetscIsNormalReal(smoothL)) return;
    if (2 * smoothS > roughS || 2 * smoothL > roughL) {
      ofDiagonal = 1 / std::sqrt(roughS * std::max(roughS, smoothS));
    } else {
      ofLaplacian = std::min((1 / smoothS - 1 / roughS) / (1 / smoothL - 1 / roughL), roughL / roughS);
      ofDiagonal = std::max(1 / roughS - ofLaplacian / roughL, 0.0);
    }
  }

  PetscReal ofDiagonal = 1, ofLaplacian = 0;
};

/// C − B·F⁻¹·G, with one solve for each column.
Owned<Mat> wholeComplement(const SaddleBlocks &blocks, const std::function<void(Vec, Vec)> &solvePrimal) {
  const OwnedRows owned(blocks.c);
  const Owned<Vec> unit = vectorFor(blocks.c), column = vectorLike(unit), force = vectorFor(blocks.f),
                   flow = vectorLike(force);
  Owned<Mat> complement;
  SkCall(MatCreateAIJ(commOf(blocks.c.get()), owned.count(), owned.count(), owned.total, owned.total, owned.count(),
                      nullptr, owned.total - owned.count(), nullptr, complement.out()));
  for (PetscInt j = 0; j < owned.total; ++j) {
    SkCall(VecZeroEntries(unit));
    if (owned.contains(j)) UpdateEntries(unit).data()[j - owned.first] = 1;
    SkCall(MatMult(blocks.g, unit, force));
    solvePrimal(force, flow);
    SkCall(VecScale(flow, -1));
    SkCall(MatMult(blocks.c, unit, column));
    SkCall(MatMultAdd(blocks.b, flow, column, column));
    const ReadEntries entries(column);
    for (PetscInt i = 0; i < entries.size(); ++i)
      SkCall(MatSetValue(complement, owned.first + i, j, entries[i], INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(complement, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(complement, MAT_FINAL_ASSEMBLY));
  return complement;
}

} // namespace

SchurApproximation::SchurApproximation(const SaddleBlocks &blocks, const std::function<void(Vec, Vec)> &solvePrimal) {
  if (blocks.isBordered()) {
    matrix = wholeComplement(blocks, solvePrimal);
    description = "C - B inv(F) G, from a solve for each column";
    return;
  }
  MPI_Comm comm = commOf(blocks.c.get());
  const Owned<Mat> laplacian = blocks.laplacian();
  const Probes probes(blocks, laplacian, solvePrimal);
  probes.sizes.requireFinite(laplacian);
  const InverseWeights weights(probes, laplacian);
  const kernels::Buffer<PetscScalar> &diagonal = probes.sizes.diagonal;
  PetscScalar total = 0;
  for (int row = 0; row < static_cast<int>(diagonal.size()); ++row)
    if (probes.isFree(row)) freeRows.push_back(row), total += diagonal[row];
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPIU_SCALAR, MPIU_SUM, comm));

  constexpr PetscReal rounding = 1e-13, nearlyNull = 0.05;
  const Owned<Vec> constant = probes.constant();
  const PetscScalar constantC = probes.ofMatrix(blocks.c, constant);
  const PetscReal constantL = PetscAbsScalar(probes.ofMatrix(laplacian, constant) + constantC);
  std::vector<PetscScalar> added(diagonal.size(), 0);
  if (weights.ofLaplacian > 0) {
    // Tying one unknown down changes nothing for a consistent right-hand side, and lets any solver take the matrix.
    const int firstWithRows = reduced(comm, MPI_MIN, freeRows.empty() ? rankCount(comm) : rankIn(comm));
    if (constantL < rounding && firstWithRows == rankIn(comm))
      added[freeRows[0]] = diagonal[freeRows[0]] / weights.ofLaplacian;
    matrix = sumWithC(blocks.c, 1 / weights.ofLaplacian, laplacian, added);
    const RowSizes ofC(blocks.c);
    pointwise.assign(diagonal.size(), 0);
    for (const int row : freeRows)
      if (const PetscScalar pivot = diagonal[row] + weights.ofDiagonal * ofC.diagonal[row]; pivot != 0.0)
        pointwise[row] = weights.ofDiagonal / pivot;
    description = format("C + %.3g L", 1 / weights.ofLaplacian);
    if (weights.ofDiagonal > 0) description += format(", in parallel with %.3g diag(L)", 1 / weights.ofDiagonal);
    return;
  }

  for (const int row : freeRows) added[row] = diagonal[row] / weights.ofDiagonal;
  matrix = sumWithC(blocks.c, 0, nullptr, added);
  description = format("C + %.3g diag(L)", 1 / weights.ofDiagonal);
  if (constantL < rounding || constantL > nearlyNull || total == 0.0) return;
  const PetscScalar constantS = probes.ofComplement(constant) + constantC;
  if (PetscIsNormalReal(PetscAbsScalar(constantS)) && PetscAbsScalar(constantS) * weights.ofDiagonal < nearlyNull) {
    ofMean = 1.0 / (constantS * total);
    description += ", and a correction of the mean";
  }
}

} // namespace splitkit::coupled
