#include "matrix/complex_form/paired_copy.hpp"

#include "kernels/blocks/pairs.hpp"
#include "matrix/complex_form/misfit.hpp"
#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/entries.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// Writes one part's row of a point. Returns whether its entries are finite.
bool appendRow(AijBuilder::Block &block, std::span<const Coupling> couplings, int part, PetscInt firstPoint) {
  const std::size_t at = block.extend(2 * couplings.size());
  PetscInt *column = block.column.data() + at;
  PetscScalar *value = block.value.data() + at;
  PetscReal sum = 0;
  for (const auto &[point, entry] : couplings) {
    for (int k = 0; k < 2; ++k) *column++ = 2 * (point - firstPoint) + k, *value++ = entry[part][k];
    sum += entry[part][0] + entry[part][1];
  }
  return std::isfinite(sum);
}

Owned<MatNullSpace> spaceInPairs(MatNullSpace space, Mat given, const PairedOrder &order, PetscReal sign) {
  if (!space) return {};
  PetscBool hasConstant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  SkCall(MatNullSpaceGetVecs(space, &hasConstant, &count, &vectors));
  std::vector<Owned<Vec>> moved;
  const Owned<Vec> plain = vectorFor(given);
  const auto move = [&] {
    SkCall(VecCopy(order.inPairs(plain, sign), moved.emplace_back(vectorLike(order.workVector()))));
  };
  for (PetscInt k = 0; k < count; ++k) {
    copyEntries(vectors[k], plain);
    move();
  }
  if (hasConstant && sign < 0) {
    hasConstant = PETSC_FALSE;
    SkCall(VecSet(plain, 1));
    SkCall(VecNormalize(plain, nullptr));
    move();
  }
  const std::vector<Vec> handles(moved.begin(), moved.end());
  Owned<MatNullSpace> result;
  SkCall(MatNullSpaceCreate(commOf(given), hasConstant, static_cast<PetscInt>(handles.size()), handles.data(),
                            result.out()));
  return result;
}

/// The application's nodes, with both parts, if the ranks keep them whole.
int blockSizeInPairs(Mat described, const Pairing &pairing) {
  const PetscInt given = query(MatGetBlockSize, described);
  const PetscInt size = pairing.kind() == Pairing::interleaved ? given : 2 * given;
  const bool isWhole = size % 2 == 0 && 2 * pairing.localPoints() % size == 0;
  return given > 1 && !onAnyRank(commOf(described), !isWhole) ? static_cast<int>(size) : 1;
}

} // namespace

bool isStoredInPairs(Mat aij) {
  const LocalRows local(aij);
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  bool fits = Pairing(aij, Pairing::interleaved).keepsRanks() && local.foreign.columns % 2 == 0;
  for (PetscInt k = 0; k < local.foreign.columns && fits; k += 2)
    fits = local.globalColumn[k] % 2 == 0 && local.globalColumn[k + 1] == local.globalColumn[k] + 1;
  const auto allows = [&](int point, PetscInt, PetscReal size, PetscReal misfit) {
    return misfit <= Misfit::tolerance * size ||
           misfit <= Misfit::tolerance * roughAbs(kernels::PairView(own).entry(point, point));
  };
  fits = fits && kernels::consistsOfPairs(own, allows) && kernels::consistsOfPairs(foreign, allows);
  return !onAnyRank(commOf(aij), !fits);
}

std::optional<PairedCopy> PairedCopy::of(Mat aij, const Pairing &pairing, Mat described) {
  MPI_Comm comm = commOf(aij);
  if (!hasRealEntries(aij)) return std::nullopt;
  // A T with a diagonal alone doubles the entries.
  AijBuilder builder(2 * static_cast<std::size_t>(storedEntriesOf(aij) * static_cast<double>(pairing.localPoints()) /
                                                  static_cast<double>(pairing.points())) +
                     8192);
  Misfit misfit;
  PairedRows rows(aij, pairing);
  const PetscInt first = pairing.firstPoint(), end = first + pairing.localPoints();
  for (PetscInt point = 0; point < pairing.localPoints() && misfit.isTolerable(); ++point) {
    const std::span<const Coupling> all = rows.couplingsOf(point);
    bool isSound = misfit.raiseTo(all) > 0;
    auto ownBegin = all.begin(), ownEnd = all.end();
    while (ownBegin != ownEnd && ownBegin->point < first) ++ownBegin;
    while (ownBegin != ownEnd && ownEnd[-1].point >= end) --ownEnd;
    for (int part = 0; part < 2; ++part, builder.endRow()) {
      isSound &= appendRow(builder.own, {ownBegin, ownEnd}, part, first);
      if (ownBegin != all.begin()) isSound &= appendRow(builder.foreign, {all.begin(), ownBegin}, part, 0);
      if (ownEnd != all.end()) isSound &= appendRow(builder.foreign, {ownEnd, all.end()}, part, 0);
    }
    if (!isSound) misfit.ruleOut();
  }
  misfit.share(comm);
  if (!misfit.isTolerable()) return std::nullopt;

  const PetscReal sign = misfit.secondSign();
  for (AijBuilder::Block *block : {&builder.own, &builder.foreign})
    for (std::size_t k = 1; k < block->filled && sign < 0; k += 2) block->value[k] = -block->value[k];
  PairedCopy copy{builder.finish(comm, blockSizeInPairs(described, pairing)),
                  std::make_shared<const PairedOrder>(aij, pairing, sign)};
  const auto moved = [&](auto getter, PetscReal ofSecond) {
    return spaceInPairs(query(getter, described), aij, *copy.order, ofSecond);
  };
  SkCall(MatSetNullSpace(copy.matrix, moved(MatGetNullSpace, sign)));
  SkCall(MatSetTransposeNullSpace(copy.matrix, moved(MatGetTransposeNullSpace, 1)));
  SkCall(MatSetNearNullSpace(copy.matrix, moved(MatGetNearNullSpace, sign)));
  return copy;
}

} // namespace splitkit
