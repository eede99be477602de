#include "kernels/frontal/ordering/graph.hpp"

#include <numeric>

namespace splitkit::kernels::frontal {

namespace {

/// The finaliser of SplitMix64. Sums of these tell sets apart, except with a chance of 2⁻⁶⁴.
std::uint64_t scrambled(std::uint64_t x) {
  x = (x + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// Of the unknowns in a row and in a column, with the diagonal whether it is stored or not.
struct Signature {
  std::uint64_t code, row, column;
};

Buffer<Signature> signaturesOf(const Csr &a, const std::vector<int> &placeOfRow) {
  Buffer<Signature> signatures(a.rows);
  for (int i = 0; i < a.rows; ++i) signatures[i] = {scrambled(i), 0, 0};
  const auto placeOf = [&](int i) { return placeOfRow.empty() ? i : placeOfRow[i]; };
  // The rows of a node often follow each other, and are then read once.
  for (int first = 0, end = 0; first < a.rows; first = end) {
    const PetscInt *const begin = a.column + a.start[first], *const last = a.column + a.start[first + 1];
    std::uint64_t codes = signatures[placeOf(first)].code, sum = 0;
    for (end = first + 1; end < a.rows && std::equal(begin, last, a.column + a.start[end], a.column + a.start[end + 1]);
         ++end)
      codes += signatures[placeOf(end)].code;
    for (const PetscInt *j = begin; j < last; ++j) sum += signatures[*j].code, signatures[*j].column += codes;
    for (int i = first; i < end; ++i) {
      Signature &own = signatures[placeOf(i)];
      const std::uint64_t missing = a.find(i, placeOf(i)) < 0 ? own.code : 0;
      own.row = sum + missing;
      own.column += missing;
    }
  }
  return signatures;
}

/// Only an edge between two `lopsided` vertices, whose rows differ from their columns, can lack its reverse.
void addReverseEdges(Graph &graph, const std::vector<int> &lopsided) {
  const int n = graph.size();
  std::vector<int> end(n + 1, 0);
  for (const int v : lopsided)
    for (const int u : graph.around(v)) ++end[u + 1];
  std::partial_sum(end.begin(), end.end(), end.begin());
  Buffer<int> sources(end[n]), start(n + 1), both(graph.neighbours.size() + end[n] + 1);
  for (const int v : lopsided)
    for (const int u : graph.around(v)) sources[end[u]++] = v;
  std::vector<int> seenFrom(n, -1);
  int count = start[0] = 0, copied = 0;
  const auto copyUpTo = [&](int v) {
    const int shift = count - graph.start[copied];
    std::copy(graph.neighbours.begin() + graph.start[copied], graph.neighbours.begin() + graph.start[v],
              both.begin() + count);
    for (; copied < v; ++copied) start[copied + 1] = graph.start[copied + 1] + shift;
    count = start[v];
  };
  for (const int v : lopsided) {
    copyUpTo(v);
    for (const int u : graph.around(v)) both[count++] = u, seenFrom[u] = v;
    for (int k = v > 0 ? end[v - 1] : 0; k < end[v]; ++k) both[count] = sources[k], count += seenFrom[sources[k]] != v;
    start[++copied] = count;
  }
  copyUpTo(n);
  both.resize(count);
  graph.start = std::move(start);
  graph.neighbours = std::move(both);
}

} // namespace

Graph Graph::restrictedTo(const std::vector<int> &vertices, std::vector<int> &place) const {
  Graph part;
  std::size_t most = 1;
  for (const int v : vertices) {
    place[v] = part.size();
    part.weight.push_back(weight[v]);
    part.role.push_back(role[v]);
    most += degree(v);
  }
  part.neighbours.resize(most);
  int count = 0;
  for (const int v : vertices) {
    for (const int u : around(v)) part.neighbours[count] = place[u], count += place[u] >= 0;
    part.start.push_back(count);
  }
  part.neighbours.resize(count);
  for (const int v : vertices) place[v] = -1;
  return part;
}

CompressedGraph::CompressedGraph(const Csr &a, const std::vector<int> &placeOfRow, const std::vector<Role> &roles)
    : vertexOf(a.rows) {
  const Buffer<Signature> signatures = signaturesOf(a, placeOfRow);
  std::size_t slots = 2;
  while (slots < 2 * signatures.size()) slots *= 2;
  std::vector<int> table(slots, -1), leaders, lopsided, rowAt(placeOfRow.size());
  for (std::size_t i = 0; i < placeOfRow.size(); ++i) rowAt[placeOfRow[i]] = static_cast<int>(i);
  std::size_t most = 1;
  for (int i = 0; i < a.rows; ++i) {
    const Signature &own = signatures[i];
    __builtin_prefetch(&table[signatures[std::min(i + 16, a.rows - 1)].row & (slots - 1)]);
    const auto isTwin = [&](int other) {
      return signatures[other].row == own.row && signatures[other].column == own.column &&
             (roles[other] == Role::kept) == (roles[i] == Role::kept);
    };
    std::size_t slot = own.row & (slots - 1);
    while (table[slot] >= 0 && !isTwin(table[slot])) slot = (slot + 1) & (slots - 1);
    if (table[slot] < 0) {
      table[slot] = i;
      vertexOf[i] = size();
      if (own.row != own.column) lopsided.push_back(size());
      leaders.push_back(rowAt.empty() ? i : rowAt[i]);
      most += a.length(leaders.back());
      weight.push_back(0);
      role.push_back(roles[i]);
    }
    const int vertex = vertexOf[i] = vertexOf[table[slot]];
    ++weight[vertex];
    if (roles[i] == Role::free) role[vertex] = Role::free;
  }

  start.resize(size() + 1);
  neighbours.resize(most);
  std::vector<int> seenFrom(size(), -1);
  int count = 0;
  for (int v = 0; v < size(); start[++v] = count) {
    seenFrom[v] = v;
    for (PetscInt k = a.start[leaders[v]], end = a.start[leaders[v] + 1]; k < end; ++k) {
      const int u = neighbours[count] = vertexOf[a.column[k]];
      count += seenFrom[u] != v;
      seenFrom[u] = v;
    }
  }
  neighbours.resize(count);
  if (!lopsided.empty()) addReverseEdges(*this, lopsided);
}

} // namespace splitkit::kernels::frontal
