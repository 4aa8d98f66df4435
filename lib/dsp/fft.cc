// Plans each size once, under the lock that GNU Radio's own FFTs take.
#include "dsp/fft.h"

#include <gnuradio/fft/fft.h>

#include <fftw3.h>

#include <map>

namespace gr::noncoherent {
namespace {

fftwf_complex* for_fftw(volk::vector<gr_complex>& values)
{
    return reinterpret_cast<fftwf_complex*>(values.data());
}

} // namespace

Fft::Fft(size_t size, Direction direction) : in_(size), out_(size)
{
    static auto& plans =
        *new std::map<std::pair<size_t, Direction>, fftwf_plan>; // outlives threads
    const std::lock_guard lock(fft::planner::mutex());
    fftwf_plan& plan = plans[{size, direction}];
    if (plan == nullptr)
        plan = fftwf_plan_dft_1d(static_cast<int>(size), for_fftw(in_), for_fftw(out_),
                                 direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                 FFTW_ESTIMATE);
    plan_ = plan;
}

const volk::vector<gr_complex>& Fft::transform()
{
    fftwf_execute_dft(plan_, for_fftw(in_), for_fftw(out_));
    return out_;
}

} // namespace gr::noncoherent
