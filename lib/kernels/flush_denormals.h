// Keeps very faint input from slowing the processor down.
#pragma once

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gr::noncoherent::kernels {

/// While one lives, this thread treats denormal floats as zero. Some x86 processors take a
/// hundred times as long over them.
class FlushDenormals
{
public:
#ifdef __SSE__
    FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | flush_inputs_and_results); }
    ~FlushDenormals() { _mm_setcsr(saved_); }
#else
    FlushDenormals() {}
#endif
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

#ifdef __SSE__
private:
    static constexpr unsigned flush_inputs_and_results = 0x8040;
    unsigned saved_;
#endif
};

} // namespace gr::noncoherent::kernels
