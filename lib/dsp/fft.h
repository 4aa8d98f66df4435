// The discrete Fourier transform, by FFTW.
#pragma once

#include <gnuradio/gr_complex.h>
#include <volk/volk_alloc.hh>

struct fftwf_plan_s;

namespace gr::noncoherent {

/// Not GNU Radio's, which times FFTW's algorithms at the start, and so differs from run to run.
class Fft
{
public:
    enum class Direction { forward, inverse };

    explicit Fft(size_t size, Direction direction = Direction::forward);

    size_t size() const { return in_.size(); }
    /// Zeros at first. A transform leaves it as it was.
    volk::vector<gr_complex>& in() { return in_; }
    /// Not scaled. The result lives until the next call.
    const volk::vector<gr_complex>& transform();

private:
    volk::vector<gr_complex> in_;
    volk::vector<gr_complex> out_;
    fftwf_plan_s* plan_;
};

} // namespace gr::noncoherent
