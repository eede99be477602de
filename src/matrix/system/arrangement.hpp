// Finding fields that are numbered regularly, where the pattern has no dense blocks to show them.
#pragma once

#include <petscmat.h>

#include <optional>

namespace splitkit {

/// Fields of equal length, interleaved or one after another. The searches take an AIJ matrix, and are collective.
struct Arrangement {
  /// One in which the fields are coupled only at their own point, as differences couple reacting species.
  static std::optional<Arrangement> coupledPointwise(Mat matrix);

  /// One of finite elements whose zeros have been dropped, as many programs and files do. Either the rows of a node
  /// reach the same nodes, or the fields are coupled only through their derivatives, as the displacements of a solid
  /// are. If the matrix `isPaired`, each part is a field. A sequence is found only if one rank has all rows.
  static std::optional<Arrangement> ofElements(Mat matrix, bool isPaired);

  PetscInt fieldOf(PetscInt row) const {
    return isInterleaved ? row % count : row / (parts * length) * parts + row % parts;
  }
  PetscInt pointOf(PetscInt row) const { return isInterleaved ? row / count : row / parts % length; }
  PetscInt rowOf(PetscInt point, PetscInt field) const {
    return isInterleaved ? point * count + field : (field / parts * length + point) * parts + field % parts;
  }

  PetscInt count, length;
  bool isInterleaved;
  PetscInt parts = 1; ///< the fields that stay side by side in a sequence
};

} // namespace splitkit
