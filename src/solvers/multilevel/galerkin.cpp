#include "solvers/multilevel/galerkin.hpp"

#include "solvers/multilevel/level_ranks.hpp"
#include "solvers/multilevel/node_sums.hpp"
#include "solvers/multilevel/pair_sums.hpp"

namespace splitkit::multilevel {

class GalerkinProduct::RowSums {
public:
  RowSums(Mat aij, const Interpolation &p, SparseAccumulator &coarse) : a_(aij), p_(p), r_(p), coarse_(coarse) {
    fine_.resize(a_.own.rows + a_.foreign.columns);
    if (p.arePaired) byPairs_.emplace(a_, p_, r_);
    if (NodeSums::serves(p)) byNodes_.emplace(a_, p_, r_);
  }

  /// Forms this rank's share of a row in the coarse accumulator. With `lists`, the columns are listed there too.
  template <bool lists>
  void form(int row) {
    coarse_.startRow();
    if (byPairs_) return byPairs_->form(row, SparseAccumulator::Adder<lists>(coarse_));
    if (byNodes_) return byNodes_->form(row, SparseAccumulator::Adder<lists>(coarse_));
    combineRows(row);
    withWidth(p_.width, [&](auto width) { interpolate<lists>(width); });
  }

  PetscLogDouble flops() const { return 4.0 * p_.width * a_.own.nonzeros(); }

private:
  __attribute__((noinline)) void combineRows(int row) {
    fine_.startRow();
    SparseAccumulator::Adder<true> add(fine_);
    const PetscInt *const start = a_.own.start, *const column = a_.own.column;
    const PetscScalar *const value = a_.own.value;
    const CsrArrays &foreign = a_.foreign;
    const Entry *const weights = r_.entries.data();
    for (PetscInt at = r_.start[row], last = r_.start[row + 1]; at < last; ++at) {
      r_.prefetchAhead<3>(a_.own, at);
      const int i = weights[at].column;
      const PetscReal weight = weights[at].value;
      for (PetscInt k = start[i], end = start[i + 1]; k < end; ++k) add(column[k], weight * value[k]);
      if (foreign.rows == 0) continue;
      for (PetscInt k = foreign.start[i], end = foreign.start[i + 1]; k < end; ++k)
        add(foreign.rows + foreign.column[k], weight * foreign.value[k]);
    }
  }

  template <bool lists, class Width>
  __attribute__((noinline)) void interpolate(Width width) {
    SparseAccumulator::Adder<lists> add(coarse_);
    const Entry *const entries = p_.entries.data();
    for (const int *met = fine_.begin(), *const end = fine_.end(); met != end; ++met) {
      __builtin_prefetch(entries + std::size_t{1} * met[SparseAccumulator::lookAhead] * width);
      const Entry *const row = entries + std::size_t{1} * *met * width;
      const PetscScalar sum = fine_.take(*met);
      for (int k = 0; k < width; ++k) add(row[k].column, sum * PetscReal{row[k].value});
    }
  }

  const LocalRows a_;
  const Interpolation &p_;
  const Restriction r_;
  SparseAccumulator fine_, &coarse_;
  std::optional<NodeSums> byNodes_;
  std::optional<PairSums> byPairs_;
};

std::vector<PetscScalar> GalerkinProduct::planExchange(RowSums &sums) {
  const Halo &rows = p_.columns;
  const int owned = rows.owned();
  std::vector<PetscScalar> sent;
  std::vector<PetscInt> sentRows, sentGlobal;
  sentStart_.assign(1, 0);
  for (int row = owned; row < rows.size(); ++row) {
    sums.form<true>(row);
    for (const int column : result_.sum) {
      sentColumn_.push_back(column);
      sentGlobal.push_back(rows.globalIndex(column));
      sent.push_back(result_.sum.take(column));
    }
    sentRows.resize(sent.size(), rows.globalIndex(row));
    sentStart_.push_back(static_cast<PetscInt>(sent.size()));
  }
  toOwners_ = {rows.ranges(), std::move(sentRows)};
  receivedStart_ = toOwners_.arrivalStarts();
  std::vector<PetscInt> received(receivedStart_.back());
  toOwners_.gather(sentGlobal.data(), received.data());
  receivedColumn_ = result_.numberColumns(received);
  return sent;
}

std::vector<PetscScalar> GalerkinProduct::exchange(const std::vector<PetscScalar> &sent) const {
  std::vector<PetscScalar> received(receivedColumn_.size());
  toOwners_.gather(sent.data(), received.data());
  return received;
}

/// On this rank, without the terms from others. Zero if forming all rows costs little more.
double GalerkinProduct::estimateEntries(RowSums &sums) {
  const int size = p_.coarseNodes.size;
  const kernels::Csr nodes{p_.columns.owned() / size};
  constexpr int samples = kernels::sampledRows / 2, fewestNodes = 20 * samples;
  double entries = 0;
  for (int sample = 0; sample < samples && nodes.rows >= fewestNodes; ++sample) {
    sums.form<true>(kernels::sampledRow(nodes, sample) * size);
    entries += static_cast<double>(result_.sum.end() - result_.sum.begin());
    for (const int column : result_.sum) result_.sum.take(column);
  }
  return entries / samples * p_.columns.owned();
}

GalerkinProduct::GalerkinProduct(Mat aij, const Interpolation &p, double mostEntries)
    : p_(p), result_(p.columns, p.spareColumns, LocalRows(aij).own.nonzeros() / 2) {
  RowSums sums(aij, p, result_.sum);
  constexpr double samplingError = 1.2;
  if (std::isfinite(mostEntries)) entries_ = reduced(commOf(aij), MPI_SUM, estimateEntries(sums));
  if (entries_ > samplingError * mostEntries) return;
  const std::vector<PetscScalar> received = exchange(planExchange(sums));
  for (int row = 0; row < p.columns.owned(); ++row) {
    sums.form<true>(row);
    for (PetscInt k = receivedStart_[row]; k < receivedStart_[row + 1]; ++k)
      result_.sum.add<true>(receivedColumn_[k], received[k]);
    result_.appendRow();
  }
  entries_ = reduced(commOf(aij), MPI_SUM, static_cast<double>(result_.entries()));
  SkCall(PetscLogFlops(sums.flops()));
}

void GalerkinProduct::finish(bool onAllRanks) {
  const OwnersCommunicator owners(p_.columns.ranges(), onAllRanks);
  if (owners.get() != MPI_COMM_NULL) result_.finish(p_.coarseNodes.size, owners.get());
}

void GalerkinProduct::refill(Mat aij) {
  RowSums sums(aij, p_, result_.sum);
  const int owned = p_.columns.owned();
  std::vector<PetscScalar> sent(sentColumn_.size());
  for (int row = owned; row < p_.columns.size(); ++row) {
    sums.form<false>(row);
    for (PetscInt k = sentStart_[row - owned]; k < sentStart_[row - owned + 1]; ++k)
      sent[k] = result_.sum.take(sentColumn_[k]);
  }
  const std::vector<PetscScalar> received = exchange(sent);
  if (!matrix()) return;
  result_.refill([&](int row) {
    sums.form<false>(row);
    for (PetscInt k = receivedStart_[row]; k < receivedStart_[row + 1]; ++k)
      result_.sum.add<false>(receivedColumn_[k], received[k]);
  });
  SkCall(PetscLogFlops(sums.flops()));
}

} // namespace splitkit::multilevel
