// No header of PETSc's may be included here: they turn these functions into macros.
#include "traffic.hpp"

#include <mpi.h>

namespace {

splitkit::test::Traffic counted;

void noteSent(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  counted.messages += 1;
  counted.bytes += 1.0 * count * size;
}

void noteCollective(MPI_Comm comm, bool gathers = false) {
  int ranks = 0, all = 0;
  PMPI_Comm_size(comm, &ranks);
  PMPI_Comm_size(MPI_COMM_WORLD, &all);
  if (ranks == 1) return;
  (ranks == all ? counted.ofAllRanks : counted.ofFewerRanks) += 1;
  counted.gathers += gathers ? 1 : 0;
}

} // namespace

splitkit::test::Traffic splitkit::test::Traffic::soFar() { return counted; }

// NOLINTBEGIN(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
#define COUNTED(name, parameters, arguments, note)                                                                     \
  extern "C" __attribute__((visibility("default"))) int MPI_##name parameters {                                        \
    note;                                                                                                              \
    return PMPI_##name arguments;                                                                                      \
  }

using Type = MPI_Datatype;
using Comm = MPI_Comm;
using Request = MPI_Request;

// clang-format off
COUNTED(Send, (const void *a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c), noteSent(n, t))
COUNTED(Isend, (const void *a, int n, Type t, int to, int tag, Comm c, Request *r), (a, n, t, to, tag, c, r),
        noteSent(n, t))
COUNTED(Issend, (const void *a, int n, Type t, int to, int tag, Comm c, Request *r), (a, n, t, to, tag, c, r),
        noteSent(n, t))
COUNTED(Recv, (void *a, int n, Type t, int from, int tag, Comm c, MPI_Status *s), (a, n, t, from, tag, c, s),
        counted.messages += 1)
COUNTED(Irecv, (void *a, int n, Type t, int from, int tag, Comm c, Request *r), (a, n, t, from, tag, c, r),
        counted.messages += 1)
COUNTED(Sendrecv, (const void *a, int n, Type t, int to, int tag, void *b, int m, Type u, int from, int awaited, Comm c,
                   MPI_Status *s),
        (a, n, t, to, tag, b, m, u, from, awaited, c, s), noteSent(n, t); counted.messages += 1)
COUNTED(Start, (Request *r), (r), counted.messages += 1)
COUNTED(Startall, (int n, Request *r), (n, r), counted.messages += n)

COUNTED(Allreduce, (const void *a, void *b, int n, Type t, MPI_Op op, Comm c), (a, b, n, t, op, c), noteCollective(c))
COUNTED(Iallreduce, (const void *a, void *b, int n, Type t, MPI_Op op, Comm c, Request *r), (a, b, n, t, op, c, r),
        noteCollective(c))
COUNTED(Reduce, (const void *a, void *b, int n, Type t, MPI_Op op, int root, Comm c), (a, b, n, t, op, root, c),
        noteCollective(c))
COUNTED(Scan, (const void *a, void *b, int n, Type t, MPI_Op op, Comm c), (a, b, n, t, op, c), noteCollective(c))
COUNTED(Bcast, (void *a, int n, Type t, int root, Comm c), (a, n, t, root, c), noteCollective(c))
COUNTED(Barrier, (Comm c), (c), noteCollective(c))
COUNTED(Ibarrier, (Comm c, Request *r), (c, r), noteCollective(c))
COUNTED(Comm_dup, (Comm c, Comm *made), (c, made), noteCollective(c))
COUNTED(Comm_split, (Comm c, int colour, int key, Comm *made), (c, colour, key, made), noteCollective(c, true))
COUNTED(Allgather, (const void *a, int n, Type t, void *b, int m, Type u, Comm c), (a, n, t, b, m, u, c),
        noteCollective(c, true))
COUNTED(Allgatherv, (const void *a, int n, Type t, void *b, const int *m, const int *at, Type u, Comm c),
        (a, n, t, b, m, at, u, c), noteCollective(c, true))
COUNTED(Alltoall, (const void *a, int n, Type t, void *b, int m, Type u, Comm c), (a, n, t, b, m, u, c),
        noteCollective(c, true))
// clang-format on
// NOLINTEND(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
