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
    mixed_.resize(count);
    process(in, count, 0, mixed_.data());
    return mixed_;
}

void Mixer::process(const gr_complex* in, size_t count, gr_complex dc, gr_complex* out)
{
    // The kernel steps its phasor in single precision, which errs by under 1e-4 in so many samples.
    constexpr size_t longest_run = 1024;
    thread_local Samples padded(longest_run + kernels::overhang);
    for (size_t first = 0; first < count; first += longest_run) {
        const size_t run = std::min(longest_run, count - first);
        const bool has_room = first + run + kernels::overhang <= count;
        kernels::copy_finite(in + first, run, static_cast<float>(largest_sample), padded.data());
        kernels::mix(padded.data(), run, {dc, 0, turn(phase_), radians_per_sample_},
                     has_room ? out + first : padded.data());
        if (!has_room)
            std::copy_n(padded.begin(), run, out + first);
        phase_ = std::fmod(phase_ + radians_per_sample_ * static_cast<double>(run), two_pi);
    }
}

Samples rotated(Samples values, double radians_per_step)
{
    // The last few are turned apart, since room for the kernel's overhang would move them all.
    const size_t whole = values.size() / kernels::overhang * kernels::overhang;
    kernels::mix(values.data(), whole, {0, 0, 1, radians_per_step}, values.data());
    std::array<gr_complex, kernels::overhang> last{};
    const size_t rest = values.size() - whole;
    std::copy_n(values.data() + whole, rest, last.data());
    kernels::mix(last.data(), rest,
                 {0, 0, turn(radians_per_step * static_cast<double>(whole)), radians_per_step},
                 last.data());
    std::copy_n(last.data(), rest, values.data() + whole);
    return values;
}

} // namespace gr::noncoherent
