#include <petscconf.h>

#if defined(__x86_64__) && !defined(PETSC_USE_COMPLEX)
#define SPLITKIT_ISA paired::avx2
#define SPLITKIT_PARTS 2
#include "kernels/frontal/dense/dense_simd.hpp"
#endif
