// The parts that communicate during a set-up.
#include "traffic.hpp"

#include "matrix/red_black/colouring.hpp"
#include "solvers/ilu/automatic_ilu.hpp"
#include "solvers/multilevel/level_ranks.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <numeric>
#include <random>

namespace splitkit::test {

namespace {

// The first rank owns nearly all the indices that there are, but nobody touches more than its first few.
TEST(Halo, NumbersNothingButTheRowsOfAMatrixThatFillsItsIndexType) {
  constexpr int rows = 4, columns = 24;
  const int rank = rankIn(PETSC_COMM_WORLD), ranks = rankCount(PETSC_COMM_WORLD), next = (rank + 1) % ranks;
  const Ranges ranges = Ranges::gathered(PETSC_COMM_WORLD, rank == 0 ? INT32_MAX - rows * ranks : rows);
  const std::array<std::int32_t, rows> backwards{3, 2, 1, 0};
  const Halo halo =
      Halo(ranges, {ranges.starts[next] + 3, ranges.starts[next]}).permuted({rows, rows, backwards.data()});
  std::vector<double> owned(std::size_t{rows} * columns), ghosts(std::size_t{2} * columns);
  std::iota(owned.begin(), owned.end(), 1000.0 * rank);
  halo.toGhosts(owned.data(), ghosts.data(), columns);
  halo.toOwners(ghosts.data(), owned.data(), MPI_SUM, columns);
  for (int k = 0; k < columns; ++k) {
    EXPECT_EQ(ghosts[k], 1000 * next + k);
    EXPECT_EQ(ghosts[columns + k], 1000 * next + 3 * columns + k);
    EXPECT_EQ(owned[k], 2 * (1000 * rank + k));
    EXPECT_EQ(owned[columns + k], 1000 * rank + columns + k);
  }
}

TEST(Halo, ServesAnyGhostsAfterOneBarrier) {
  constexpr PetscInt size = 50;
  const Owned<Mat> matrix = withEmptyRank(randomMatrix(size, 1), 2);
  const auto ghostsOf = [](int rank) {
    std::mt19937 random(rank);
    std::vector<PetscInt> ghosts(rank == 1 ? 0 : 30);
    for (PetscInt &ghost : ghosts) ghost = static_cast<PetscInt>(random() % size);
    return ghosts;
  };
  const int rank = rankIn(PETSC_COMM_WORLD);
  const Traffic before = Traffic::soFar();
  const Halo halo(matrix, ghostsOf(rank)), wide = halo.widened(3);
  const Traffic used = Traffic::soFar() - before;
  EXPECT_LE(used.ofAllRanks, 1);
  EXPECT_EQ(used.gathers, 0);

  for (const Halo *each : {&halo, &wide}) {
    std::vector<PetscInt> values(each->size());
    std::iota(values.begin(), values.begin() + each->owned(), each->first());
    each->complete(values);
    EXPECT_EQ(std::vector(values.begin() + each->owned(), values.end()), each->ghosts());
  }

  const std::vector<PetscInt> starts = halo.arrivalStarts();
  std::vector<int> senders(starts.back());
  halo.gather(std::vector(halo.ghosts().size(), rank).data(), senders.data());
  for (int row = 0; row < halo.owned(); ++row) {
    std::vector<int> expected;
    for (int other = 0; other < rankCount(PETSC_COMM_WORLD); ++other)
      expected.insert(expected.end(), std::ranges::count(ghostsOf(other), halo.first() + row), other);
    EXPECT_EQ(std::vector(senders.begin() + starts[row], senders.begin() + starts[row + 1]), expected);
  }
}

// Nearly every step along the path leads to another rank, so spreading a colour would take hundreds of rounds.
TEST(Colouring, TakesFewRoundsOnAPathThatWindsThroughTheRanks) {
  for (const auto &[size, isClosed] : {std::pair{600, false}, {600, true}, {601, true}}) {
    std::vector<int> nodeAt(size), placeOf(size);
    std::ranges::iota(nodeAt, 0);
    std::ranges::shuffle(nodeAt, std::mt19937(1));
    for (int place = 0; place < size; ++place) placeOf[nodeAt[place]] = place;
    const Owned<Mat> matrix = matrixByRows(size, [&](PetscInt row) {
      SparseRow entries{{row, 3}};
      for (const int place : {placeOf[row] - 1, placeOf[row] + 1})
        if (isClosed || (place >= 0 && place < size)) entries.emplace_back(nodeAt[(place + size) % size], -1);
      return entries;
    });
    const NodeGraph graph(matrix);
    const Traffic before = Traffic::soFar();
    const Colouring colouring = colourNodes(graph);
    EXPECT_LE((Traffic::soFar() - before).ofAllRanks, 4 * std::log2(size));
    EXPECT_EQ(colouring.bipartite, size % 2 == 0);
    for (int node = 0; node < graph.owned && colouring.bipartite; ++node)
      EXPECT_EQ(colouring.isRed[node] != 0, (placeOf[graph.halo.first() + node] - placeOf[0]) % 2 == 0);
  }
}

TEST(CoarseLevels, MoveOntoFewerRanksInGroupsOfBoundedSize) {
  const auto evenly = [](int ranks, PetscInt each) {
    Ranges ranges{PETSC_COMM_SELF, std::vector<PetscInt>(ranks + 1)};
    for (int rank = 0; rank <= ranks; ++rank) ranges.starts[rank] = rank * each;
    return ranges;
  };
  const Ranges fine = evenly(10000, 200000);
  for (const auto &[aggregates, owners] : {std::pair{1000, 10000}, {300, 2500}, {1, 1250}}) {
    const Ranges coarse = multilevel::shareOut(evenly(10000, aggregates), 1, fine);
    EXPECT_EQ(coarse.owners(), owners);
    EXPECT_EQ(coarse.total(), 10000 * aggregates);
    EXPECT_EQ(coarse.countOn(0), coarse.total() / owners);
  }
}

TEST(CoarseLevels, FailOnAllRanks) {
  const auto failOnLast = [] {
    if (rankIn(PETSC_COMM_WORLD) + 1 == rankCount(PETSC_COMM_WORLD))
      throw NumericalFailure(PC_SETUP_ERROR, "the cause");
  };
  try {
    multilevel::spreadingFailure(PETSC_COMM_WORLD, failOnLast);
    ADD_FAILURE();
  } catch (const NumericalFailure &failure) {
    EXPECT_EQ(failure.reason(), PC_SETUP_ERROR);
    EXPECT_STREQ(failure.what(), "the cause");
  }
}

// Each rank has a strip of the grid. What the first has to put up with shows in no strip beyond the next.
TEST(AutomaticIlu, RetreatsOnlyOnTheRankThatHasTo) {
  constexpr PetscInt width = 40, lines = 30;
  const PetscInt size = width * lines * rankCount(PETSC_COMM_WORLD);
  enum Trouble { none, longRow, multiplier, fastFlow };
  const auto factorsWith = [&](Trouble trouble) {
    const Owned<Mat> matrix = matrixByRows(size, [&](PetscInt row) {
      const PetscReal wind = trouble == fastFlow && row < width * lines / 2 ? 30 * std::sin(1.0 * row * row) : 0.1;
      SparseRow entries{{row - width, -1 - wind}, {row, 4}, {row + width, -1 + wind}};
      if (row % width > 0) entries.emplace_back(row - 1, -1 - wind);
      if (row % width + 1 < width) entries.emplace_back(row + 1, -1 + wind);
      if (trouble == multiplier) entries.emplace_back(0, 1e-6);
      const PetscInt reach = row > 0 ? 0 : trouble == multiplier ? size : trouble == longRow ? 400 : 0;
      for (PetscInt column = 0; column < reach; ++column) entries.emplace_back(column, 1e-6);
      return entries;
    });
    ilu::AutomaticIlu solver(matrix);
    solver.refresh({});
    solver.adapt({});
    EXPECT_LE(solver.decomposition().allRegions().size(), 2.2 * width * lines);
    return std::tuple(solver.description(), solver.cost().entries, solver.choices().variant.compensation);
  };
  const auto [description, work, compensation] = factorsWith(none);
  EXPECT_TRUE(contains(description, "ILU(2)"));
  EXPECT_GT(compensation, 0);
  for (const Trouble trouble : {longRow, multiplier, fastFlow}) {
    const auto [found, foundWork, leastCompensation] = factorsWith(trouble);
    const int rank = rankIn(PETSC_COMM_WORLD);
    if (rank == 0) {
      EXPECT_TRUE(trouble == fastFlow ? leastCompensation == 0 : found.contains("ILU(0)")) << trouble << ", " << found;
    }
    if (rank < 2) continue;
    EXPECT_TRUE(contains(found, "ILU(2)")) << trouble;
    EXPECT_GT(foundWork, 0.9 * work) << trouble;
  }
}

} // namespace

} // namespace splitkit::test
