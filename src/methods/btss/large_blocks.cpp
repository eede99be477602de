#include "methods/btss/large_blocks.hpp"

#include "solvers/inner/row_names.hpp"

namespace splitkit {

BlockReader LargeBlockStep::start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &) {
  if (change == Change::precision) return {};
  const RowOrder &order = parts_.orderOn(rows);
  const PetscInt count = parts_.groupCount();
  for (auto k = static_cast<PetscInt>(blockRows_.size()); k < count; ++k)
    blockRows_.push_back({RowGroup(rows, order, parts_.firstKey() + k),
                          ShiftedMatrix(solverOf_(parts_.isBackward() ? count - 1 - k : k)),
                          {}});

  Owned<Mat> triangle;
  assemblePart(rows, scaling, parts_.triangular(), triangle);
  for (BlockRow &row : blockRows_) {
    row.diagonal.set(row.group.rowsOf(triangle, row.group.rows), change);
    if (&row == &blockRows_.front()) continue;
    row.negatedRows = row.group.rowsOf(triangle, nullptr);
    SkCall(MatScale(row.negatedRows, -1));
  }
  return {};
}

void LargeBlockStep::adapt(PetscReal alpha, const Usage &usage) {
  for (BlockRow &row : blockRows_)
    explainingRows([&] { row.diagonal.adapt(alpha, usage, roughShiftedAccuracy(alpha, row.diagonal.norm(), usage)); },
                   [&](PetscInt named) { return describeRowOf("a diagonal block", named, row.group.rows); });
}

void LargeBlockStep::solve(Vec r, Vec z, Op op, Vec iterate) {
  const bool plain = op == Op::plain;
  Vec remainder = workLike(remainder_, r);
  SkCall(VecCopy(r, remainder));
  SkCall(VecZeroEntries(z));
  for (std::size_t k = 0; k < blockRows_.size(); ++k) {
    auto &[group, diagonal, negatedRows] = blockRows_[plain ? k : blockRows_.size() - 1 - k];
    group.takeRhs(remainder);
    if (plain && negatedRows) SkCall(MatMultAdd(negatedRows, z, group.rhs, group.rhs));
    diagonal.solve(group.rhs, group.solution, op, group.partOf(iterate));
    group.putSolution(z);
    if (!plain && negatedRows) SkCall(MatMultTransposeAdd(negatedRows, group.solution, remainder, remainder));
  }
}

void LargeBlockStep::view(const View &view) const {
  blockRows_.front().diagonal.view(
      view, format("alpha*I + T: block substitution in %zu steps, of which the first solves by", blockRows_.size()));
}

} // namespace splitkit
