#if defined(__x86_64__)
#define SPLITKIT_ISA avx512
#include "kernels/frontal/dense/dense_simd.hpp"
#endif
