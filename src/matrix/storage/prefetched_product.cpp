#include "matrix/storage/prefetched_product.hpp"

#include "matrix/storage/aij.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

using Product = PetscErrorCode (*)(Mat, Vec, Vec);

/// How PETSc adds up a row depends on how it was compiled, and on whether the matrix has I-nodes.
enum class Summation { unknown, inTurn, inPairs };

template <Summation summation>
[[gnu::always_inline]] inline PetscScalar rowProduct(const kernels::Csr &a, int row, const PetscScalar *x) {
  const auto term = [&](PetscInt k) { return kernels::times(a.value[k], x[a.column[k]]); };
  PetscScalar sum = 0;
  PetscInt k = a.start[row];
  const PetscInt end = a.start[row + 1];
  for (; k + 1 < end; k += 2)
    sum = summation == Summation::inPairs ? sum + (term(k) + term(k + 1)) : sum + term(k) + term(k + 1);
  return k < end ? sum + term(k) : sum;
}

template <Summation summation>
PetscErrorCode multiplyAhead(Mat block, Vec x, Vec y) {
  return guarded([&] {
    const CsrArrays arrays(block);
    const kernels::Csr a = arrays.csr();
    const ReadEntries in(x);
    const WriteEntries out(y);
    for (int row = 0; row < a.rows; ++row) {
      a.prefetchBeyond(row);
      out[row] = rowProduct<summation>(a, row, in.data());
    }
    SkCall(PetscLogFlops(2.0 * a.entries() - a.rows));
  });
}

Product productOf(Mat block) {
  Product product = nullptr;
  SkCall(MatGetOperation(block, MATOP_MULT, reinterpret_cast<void (**)()>(&product)));
  return product;
}

Product stockProduct() {
  static const Product stock = [] {
    Owned<Mat> empty;
    SkCall(MatCreateSeqAIJ(PETSC_COMM_SELF, 0, 0, 0, nullptr, empty.out()));
    return productOf(empty);
  }();
  return stock;
}

/// A rank's diagonal block, or null unless it multiplies in the ordinary way and is too large for the nearer caches.
Mat blockWorthPrefetching(Mat matrix) {
  if (!(hasType(matrix, MATSEQAIJ) || hasType(matrix, MATMPIAIJ)) || !isReadable(matrix)) return nullptr;
  Mat block = LocalRows::partsOf(matrix).own;
  constexpr PetscInt entriesInCache = 100'000;
  return CsrArrays(block).nonzeros() > entriesInCache && productOf(block) == stockProduct() ? block : nullptr;
}

/// From the rows of y = Ax that have no entries on other ranks. It stays unknown if both ways fit, or neither.
Summation summationOf(Mat matrix, Vec x, Vec y) {
  const LocalRows local(matrix);
  const kernels::Csr a = local.own.csr();
  const ReadEntries in(x), out(y);
  bool fitsInTurn = true, fitsInPairs = true;
  for (int sample = 0; sample < kernels::sampledRows; ++sample) {
    const int row = kernels::sampledRow(a, sample);
    if (local.foreign.rows > 0 && local.foreign.csr().length(row) > 0) continue;
    fitsInTurn = fitsInTurn && out[row] == rowProduct<Summation::inTurn>(a, row, in.data());
    fitsInPairs = fitsInPairs && out[row] == rowProduct<Summation::inPairs>(a, row, in.data());
  }
  if (fitsInTurn == fitsInPairs) return Summation::unknown;
  return fitsInTurn ? Summation::inTurn : Summation::inPairs;
}

/// Stands in for the stock product within a scope. PETSc still checks, logs and sends the ghosts.
class ScopedProduct {
public:
  ScopedProduct(Mat block, Product product) : block_(block) {
    SkCall(MatSetOperation(block, MATOP_MULT, compat::shellOperation(product)));
  }
  ~ScopedProduct() { static_cast<void>(MatSetOperation(block_, MATOP_MULT, compat::shellOperation(stock_))); }
  ScopedProduct(const ScopedProduct &) = delete;
  ScopedProduct &operator=(const ScopedProduct &) = delete;

private:
  Mat block_;
  Product stock_ = stockProduct();
};

struct Observation {
  PetscObjectState pattern = -1;
  Summation summation = Summation::unknown;
};

} // namespace

void multiplyPrefetching(Mat matrix, Vec x, Vec y, Op op) {
  Mat block = op == Op::plain ? blockWorthPrefetching(matrix) : nullptr;
  if (!block) {
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, x, y));
    return;
  }
  Observation &seen = attachment<Observation>(asObject(block), "SplitKitSummation");
  const PetscObjectState pattern = query(MatGetNonzeroState, block);
  if (seen.pattern != pattern || seen.summation == Summation::unknown) {
    SkCall(MatMult(matrix, x, y));
    seen = {pattern, summationOf(matrix, x, y)};
    return;
  }
  const ScopedProduct ahead(block, seen.summation == Summation::inTurn ? multiplyAhead<Summation::inTurn>
                                                                       : multiplyAhead<Summation::inPairs>);
  SkCall(MatMult(matrix, x, y));
}

} // namespace splitkit
