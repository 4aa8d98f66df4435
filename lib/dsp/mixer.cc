// Keeps the phase of the vector mixer from call to call.
#include "dsp/mixer.h"

#include "checks.h"
#include "kernels/stream.h"
#include "numbers.h"

namespace gr::noncoherent {

Mixer::Mixer(double cycles_per_sample)
    : radians_per_sample_(two_pi * checked_range("a shift", cycles_per_sample, -1.0, 1.0))
{
}

const Samples& Mixer::process(const gr_complex* in, size_t count)
{
    mixed_.resize(count + kernels::overhang);
    std::copy_n(in, count, mixed_.begin());
    // The kernel steps its phasor in single precision, which errs by under 1e-4 in so many samples.
    constexpr size_t longest_run = 1024;
    for (size_t first = 0; first < count; first += longest_run) {
        const size_t run = std::min(longest_run, count - first);
        kernels::mix(&mixed_[first], run, {0, 0, turn(phase_), radians_per_sample_},
                     &mixed_[first]);
        phase_ = std::fmod(phase_ + radians_per_sample_ * static_cast<double>(run), two_pi);
    }
    mixed_.resize(count);
    return mixed_;
}

} // namespace gr::noncoherent
