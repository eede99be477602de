#include "solvers/triangular/sweep_schedule.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace splitkit {

namespace {

/// More pieces fill the pipeline sooner, and cost more messages.
constexpr int mostPieces = 16, fewestRowsInPiece = 256;

/// A stable counting sort: the labels of one rank lie close together.
template <class Label>
kernels::Buffer<int> sortedBy(const kernels::Buffer<int> &items, Label labelOf) {
  if (items.empty()) return {};
  PetscInt low = labelOf(items[0]), high = low;
  for (const int item : items) {
    low = std::min<PetscInt>(low, labelOf(item));
    high = std::max<PetscInt>(high, labelOf(item));
  }
  kernels::Buffer<int> next(high - low + 2, 0), sorted(items.size());
  for (const int item : items) ++next[labelOf(item) - low + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const int item : items) sorted[next[labelOf(item) - low]++] = item;
  return sorted;
}

} // namespace

struct SweepSchedule::Planner {
  using Links = std::map<int, std::vector<int>>; ///< columns, by neighbouring rank

  const MirroredRows &rows;
  const RowOrder &order;
  const Dependencies &needs;
  Links incoming{}, outgoing{};

  int blockCount() const {
    return order.blockStart.empty() ? rows.rows() : static_cast<int>(order.blockStart.size()) - 1;
  }
  int firstRow(int block) const { return order.blockStart.empty() ? block : order.blockStart[block]; }

  /// The pattern is symmetric, so both ends of a link work out the same list.
  void findLinks() {
    PetscLayout layout = nullptr;
    SkCall(MatGetLayouts(rows.matrix(), &layout, nullptr));
    const auto ownerOf = [&](int ghost) {
      PetscMPIInt owner = 0;
      SkCall(PetscLayoutFindOwner(layout, rows.globalIndex(ghost), &owner));
      return owner;
    };
    for (const int column : needs.column)
      if (column >= rows.rows()) incoming[ownerOf(column)].push_back(column);
    for (const auto &[row, ghost] : needs.ghostsWaiting) outgoing[ownerOf(ghost)].push_back(row);
    for (Links *links : {&incoming, &outgoing})
      for (auto &[rank, columns] : *links) sortUnique(columns);
  }

  /// Raises the label of each block to those that it waits for, plus a step that depends on their owner.
  void propagate(const kernels::Buffer<int> &blocks, int ownStep, int ghostStep, std::vector<int> &label) const {
    for (const int block : blocks) {
      const int first = firstRow(block), last = firstRow(block + 1);
      int latest = label[first];
      for (PetscInt k = needs.start[first]; k < needs.start[last]; ++k)
        latest = std::max(latest, label[needs.column[k]] + (needs.column[k] < rows.rows() ? ownStep : ghostStep));
      std::fill(label.begin() + first, label.begin() + last, latest);
    }
  }

  /// The stage of each column. In a natural order the ranks wait for each other in one direction only.
  std::vector<int> pipeline(const kernels::Buffer<int> &blocks, MPI_Comm comm, PetscMPIInt tag) const {
    std::vector<int> stage(rows.columns(), 0), passed;
    if (incoming.empty() && outgoing.empty()) return stage;
    propagate(blocks, 1, 0, stage);
    const int pieces = std::clamp(rows.rows() / fewestRowsInPiece, 1, mostPieces);
    const int wavefrontsInPiece = *std::max_element(stage.begin(), stage.end()) / pieces + 1;
    for (int &wavefront : stage) wavefront /= wavefrontsInPiece;

    for (const auto &[rank, columns] : incoming) {
      passed.resize(columns.size());
      SkCallMPI(MPI_Recv(passed.data(), static_cast<int>(passed.size()), MPI_INT, rank, tag, comm, MPI_STATUS_IGNORE));
      for (std::size_t k = 0; k < columns.size(); ++k) stage[columns[k]] = passed[k];
    }
    propagate(blocks, 0, 1, stage);
    std::vector<std::vector<int>> sent;
    std::vector<MPI_Request> requests;
    for (const auto &[rank, columns] : outgoing) {
      std::vector<int> &labels = sent.emplace_back();
      for (const int column : columns) labels.push_back(stage[column]);
      SkCallMPI(MPI_Isend(labels.data(), static_cast<int>(labels.size()), MPI_INT, rank, tag, comm,
                          &requests.emplace_back()));
    }
    SkCallMPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
    return stage;
  }

  static void divide(const Links &links, const std::vector<int> &stageOf, std::vector<Message> Stage::*list,
                     std::map<int, Stage> &stages) {
    for (const auto &[rank, columns] : links)
      for (const int column : columns) {
        std::vector<Message> &messages = stages[stageOf[column]].*list;
        if (messages.empty() || messages.back().rank != rank) messages.push_back({rank, {}, {}});
        messages.back().columns.push_back(column);
        messages.back().values.emplace_back();
      }
  }
};

SweepSchedule::SweepSchedule(const MirroredRows &rows, const RowOrder &order, const Dependencies &dependencies)
    : comm_(commOf(rows.matrix())) {
  SkCall(PetscCommGetNewTag(comm_, &tag_));
  Planner planner{rows, order, dependencies};
  planner.findLinks();
  blocks_.resize(planner.blockCount());
  std::iota(blocks_.begin(), blocks_.end(), 0);
  blocks_ = sortedBy(blocks_, [&](int block) { return order.key[planner.firstRow(block)]; });

  const std::vector<int> stageOf =
      order.colours > 0 ? std::vector<int>(order.key.begin(), order.key.end()) : planner.pipeline(blocks_, comm_, tag_);
  const auto stageOfBlock = [&](int block) { return stageOf[planner.firstRow(block)]; };
  if (order.colours == 0) blocks_ = sortedBy(blocks_, stageOfBlock);

  std::map<int, Stage> stages;
  for (std::size_t at = 0; at < blocks_.size();) {
    const int number = stageOfBlock(blocks_[at]);
    stages[number].begin = at;
    while (at < blocks_.size() && stageOfBlock(blocks_[at]) == number) ++at;
    stages[number].end = at;
  }
  Planner::divide(planner.outgoing, stageOf, &Stage::results, stages);
  Planner::divide(planner.incoming, stageOf, &Stage::ghosts, stages);
  std::size_t messages = 0;
  for (auto &[number, stage] : stages) {
    messages += stage.results.size() + stage.ghosts.size();
    stages_.push_back(std::move(stage));
  }
  requests_.reserve(messages);
}

void SweepSchedule::send(std::vector<Message> &messages, const PetscScalar *x) {
  for (auto &[rank, columns, values] : messages) {
    for (std::size_t k = 0; k < columns.size(); ++k) values[k] = x[columns[k]];
    SkCallMPI(MPI_Isend(values.data(), static_cast<int>(values.size()), MPIU_SCALAR, rank, tag_, comm_,
                        &requests_.emplace_back()));
  }
}

void SweepSchedule::receive(std::vector<Message> &messages, PetscScalar *x, InsertMode mode) const {
  for (auto &[rank, columns, values] : messages) {
    SkCallMPI(
        MPI_Recv(values.data(), static_cast<int>(values.size()), MPIU_SCALAR, rank, tag_, comm_, MPI_STATUS_IGNORE));
    for (std::size_t k = 0; k < columns.size(); ++k)
      x[columns[k]] = mode == ADD_VALUES ? x[columns[k]] + values[k] : values[k];
  }
}

void SweepSchedule::run(PetscScalar *x, Op op, const Work &work) {
  if (op == Op::plain) {
    for (Stage &stage : stages_) {
      work(blocks_.data() + stage.begin, blocks_.data() + stage.end);
      send(stage.results, x);
      receive(stage.ghosts, x, INSERT_VALUES);
    }
  } else {
    for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
      send(stage->ghosts, x);
      receive(stage->results, x, ADD_VALUES);
      work(blocks_.data() + stage->begin, blocks_.data() + stage->end);
    }
  }
  SkCallMPI(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
  requests_.clear();
}

} // namespace splitkit
