#include "methods/btss/small_blocks.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "matrix/storage/owned_rows.hpp"

namespace splitkit {

void SmallBlockStep::markBlocks(const MirroredRows &rows, RowOrder &order) const {
  if (parts_.partition().largest() == 1) return;
  order.blockStart = {0};
  for (int i = 0; i < rows.rows(); order.blockStart.push_back(i))
    i += static_cast<int>(parts_.partition().startFrom(rows.globalIndex(i) + 1) - rows.globalIndex(i));
}

void SmallBlockStep::plan(const MirroredRows &rows) {
  MPI_Comm comm = commOf(rows.matrix());
  RowOrder order = parts_.orderOn(rows);
  const OwnedRows owned(rows.matrix());
  const PetscInt movedFirst = parts_.partition().startFrom(owned.first),
                 movedLast = parts_.partition().startFrom(owned.end);
  if (onAnyRank(comm, movedFirst != owned.first)) {
    SkCall(ISCreateStride(comm, movedLast - movedFirst, movedFirst, 1, redistributed_.emplace().ownedRows.out()));
    return;
  }
  markBlocks(rows, order);
  triangle_.emplace(rows, std::move(order));
}

void SmallBlockStep::fillRedistributed(const MirroredRows &rows, const Scaling &scaling) {
  Redistributed &moved = *redistributed_;
  assemblePart(rows, scaling, parts_.triangular(), moved.original);
  SkCall(MatCreateSubMatrix(moved.original, moved.ownedRows, moved.ownedRows,
                            moved.matrix ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, moved.matrix.inOut()));
  if (!triangle_) {
    const MirroredRows &movedRows = moved.rows.emplace(moved.matrix);
    moved.vector = vectorFor(moved.matrix);
    SkCall(VecScatterCreate(vectorFor(rows.matrix()), moved.ownedRows, moved.vector, nullptr, moved.scatter.out()));

    const RowOrder &original = parts_.orderOn(rows);
    RowOrder order = RowOrder::natural(movedRows);
    Halo(rows.matrix(), {order.key.begin(), order.key.end()}).toGhosts(original.key.data(), order.key.data());
    order.colours = original.colours;
    markBlocks(movedRows, order);
    triangle_.emplace(movedRows, std::move(order));
  }
  triangle_->fill({}, wholePart);
}

BlockReader SmallBlockStep::start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &) {
  if (change == Change::precision) return {};
  shift_.reset();
  if (change == Change::pattern) plan(rows);
  if (redistributed_) {
    fillRedistributed(rows, scaling);
    return {};
  }
  return readerOf(parts_.triangular(),
                  [this](const RowBlock &block, const PetscScalar *values) { triangle_->add(block, values); });
}

void SmallBlockStep::finish(MPI_Comm) { triangle_->finish(); }

void SmallBlockStep::adapt(PetscReal alpha, const Usage &) {
  if (shift_ == alpha) return;
  shift_.reset();
  triangle_->setShift(alpha);
  shift_ = alpha;
}

void SmallBlockStep::solve(Vec r, Vec z, Op op, Vec) {
  if (!redistributed_) return triangle_->solveVec(r, z, op);
  const auto carry = [&](Vec from, Vec to, ScatterMode direction) {
    SkCall(VecScatterBegin(redistributed_->scatter, from, to, INSERT_VALUES, direction));
    SkCall(VecScatterEnd(redistributed_->scatter, from, to, INSERT_VALUES, direction));
  };
  carry(r, redistributed_->vector, SCATTER_FORWARD);
  triangle_->solveVec(redistributed_->vector, redistributed_->vector, op);
  carry(redistributed_->vector, z, SCATTER_REVERSE);
}

void SmallBlockStep::view(const View &view) const {
  view.line(format("alpha*I + T: exact substitution%s",
                   parts_.partition().largest() > 1 ? ", with the diagonal blocks inverted densely" : ""));
}

} // namespace splitkit
