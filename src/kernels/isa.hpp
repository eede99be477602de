// The instruction sets that the kernels are compiled for.
#pragma once

namespace splitkit::kernels {

/// In increasing order: a processor that runs one runs those before it.
enum class Isa { portable, avx2, avx512 };

Isa bestIsa();
const char *nameOf(Isa isa);

#if defined(__x86_64__)
template <class Loops>
[[gnu::target("avx2,fma"), gnu::flatten]] void runOnAvx2(const Loops &loops) {
  loops();
}

template <class Loops>
[[gnu::target("avx512f,avx512vl,avx512dq,fma"), gnu::flatten]] void runOnAvx512(const Loops &loops) {
  loops();
}
#endif

/// Compiles loops that use no intrinsics once for each instruction set, and runs one of the copies.
template <class Loops>
[[gnu::flatten]] void runOn([[maybe_unused]] Isa isa, const Loops &loops) {
#if defined(__x86_64__)
  if (isa == Isa::avx512) return runOnAvx512(loops);
  if (isa == Isa::avx2) return runOnAvx2(loops);
#endif
  loops();
}

/// For loops that use registers of `narrowRegisterBytes`, to which AVX-512 adds nothing but a third copy.
template <class Loops>
[[gnu::flatten]] void runOnNarrow([[maybe_unused]] Isa isa, const Loops &loops) {
#if defined(__x86_64__)
  if (isa != Isa::portable) return runOnAvx2(loops);
#endif
  loops();
}

/// A wider type goes through the stack where the processor has no such register.
constexpr int narrowRegisterBytes = 32;

template <class T, int lanes>
struct ShortVector {
  using Type [[gnu::vector_size(lanes * sizeof(T))]] = T;
};

/// Treats denormal numbers as zero within a scope. Decaying single-precision vectors are full of them, and they are
/// slow on many processors. The application's own arithmetic is left as it was.
class FlushDenormals {
public:
  FlushDenormals();
  ~FlushDenormals();
  FlushDenormals(const FlushDenormals &) = delete;
  FlushDenormals &operator=(const FlushDenormals &) = delete;

private:
  [[maybe_unused]] unsigned saved_ = 0;
};

} // namespace splitkit::kernels
