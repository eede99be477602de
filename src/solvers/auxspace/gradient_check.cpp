#include "solvers/auxspace/gradient_check.hpp"

#include <numeric>

namespace splitkit::auxspace {

namespace {

/// The matrix on the edges at one vertex, each turned and scaled so that the vertex's gradient is all ones.
class Star {
public:
  Star(const kernels::Csr &own, const EdgeGraph &graph, const Incidence &incidence, int vertex)
      : size_(incidence.start[vertex + 1] - incidence.start[vertex]), entries_(size_ * size_) {
    const int *const edges = &incidence.edge[incidence.start[vertex]];
    const auto weightOf = [&](std::size_t i) {
      const Edge &edge = graph.edges[edges[i]];
      return edge.head == vertex ? edge.slope : -edge.slope;
    };
    for (std::size_t i = 0; i < size_; ++i)
      for (std::size_t j = 0; j < size_; ++j) {
        entries_[i * size_ + j] = weightOf(i) * own.entry(edges[i], edges[j]) * weightOf(j);
        coupledPairs_ += i != j && own.find(edges[i], edges[j]) >= 0 ? 1 : 0;
      }
  }

  /// Each edge shares an element with some others at its vertex.
  bool isScattered() const { return 2 * coupledPairs_ < size_; }

  /// Whether other signs than the gradient's give a vector of far less energy. Only a true gradient can be such a one.
  bool isMisdirected() const {
    constexpr PetscReal farLess = 0.1;
    std::vector<int> sign(size_, 0);
    std::vector<PetscReal> pull(size_, 0);
    for (std::size_t placed = 0; placed < size_; ++placed) {
      std::size_t next = std::find(sign.begin(), sign.end(), 0) - sign.begin();
      for (std::size_t i = next; i < size_; ++i)
        if (sign[i] == 0 && std::abs(pull[i]) > std::abs(pull[next])) next = i;
      sign[next] = pull[next] > 0 ? -1 : 1;
      for (std::size_t i = 0; i < size_; ++i) pull[i] += sign[next] * PetscRealPart(entries_[i * size_ + next]);
    }
    PetscScalar other = 0, given = 0;
    PetscReal trace = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      trace += roughAbs(entries_[i * size_ + i]);
      for (std::size_t j = 0; j < size_; ++j) {
        given += entries_[i * size_ + j];
        other += static_cast<PetscReal>(sign[i] * sign[j]) * entries_[i * size_ + j];
      }
    }
    return roughAbs(other) < farLess * std::min(roughAbs(given), trace);
  }

private:
  std::size_t size_, coupledPairs_ = 0;
  std::vector<PetscScalar> entries_;
};

} // namespace

void requireMatchingGradient(Mat aij, const EdgeGraph &graph, const Incidence &incidence) {
  constexpr int fewestEdges = 5, mostEdges = 64;
  const LocalRows rows(aij);
  // Only at these vertices does this rank have all the edges that the matrix couples.
  std::vector<bool> isShared(graph.none() + 1, false);
  for (std::size_t e = graph.ownedEdges; e < graph.edges.size(); ++e)
    isShared[graph.edges[e].tail] = isShared[graph.edges[e].head] = true;
  std::vector<int> candidates;
  for (int vertex = 0; vertex < graph.none(); ++vertex) {
    const int count = incidence.start[vertex + 1] - incidence.start[vertex];
    if (!isShared[vertex] && count >= fewestEdges && count <= mostEdges) candidates.push_back(vertex);
  }
  std::array<int, 3> counts{};
  for (std::size_t k = 0; k < candidates.size(); k += 1 + candidates.size() / kernels::sampledRows) {
    const Star star(rows.own.csr(), graph, incidence, candidates[k]);
    counts = {counts[0] + 1, counts[1] + star.isScattered(), counts[2] + star.isMisdirected()};
  }
  const auto [sampled, scattered, misdirected] = reduced(commOf(aij), MPI_SUM, counts);
  SkCheck(
      2 * scattered <= sampled, commOf(aij), PETSC_ERR_ARG_INCOMP,
      "The discrete gradient does not fit the matrix, which does not couple the edges that meet at a vertex: number "
      "the rows of both alike");
  SkCheck(4 * misdirected <= sampled, commOf(aij), PETSC_ERR_ARG_INCOMP,
          "The discrete gradient does not fit the matrix, whose edges point other ways: give each row the sign of its "
          "edge's basis function");
}

} // namespace splitkit::auxspace
