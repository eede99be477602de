// How wide and how long the graph of a matrix is, which decides what its factors cost and how far an error must travel.
#pragma once

#include <petscmat.h>

namespace splitkit {

/// An estimate for the whole graph, from one breadth-first search on each rank. Dense rows take no part in it.
struct GraphShape {
  explicit GraphShape(Mat matrix); ///< AIJ or BAIJ; collective

  double separator = 0;        ///< the unknowns that cut it in two. In doubt it is too small, as on a network
  double depth = 1;            ///< the edges from one end to the other
  bool spreadsInPlane = false; ///< with any number of unknowns at each point
};

} // namespace splitkit
