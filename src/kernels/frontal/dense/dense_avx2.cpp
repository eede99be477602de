#if defined(__x86_64__)
#define SPLITKIT_ISA avx2
#include "kernels/frontal/dense/dense_simd.hpp"
#endif
