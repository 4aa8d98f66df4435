#include "channel/clock_skew.h"

#include "numbers.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

constexpr size_t phases = 512;

/// A sinc in a Kaiser window: errors stay below -55 dB up to 0.38 cycles a sample.
const kernels::FilterBank& interpolator()
{
    static const kernels::FilterBank bank(ClockSkew::reach, phases, [](double t) {
        constexpr double beta = 6;
        const double inside = std::max(0.0, 1 - square(t / ClockSkew::reach));
        const double window =
            std::cyl_bessel_i(0, beta * std::sqrt(inside)) / std::cyl_bessel_i(0, beta);
        return t == 0 ? 1 : window * std::sin(pi * t) / (pi * t);
    });
    return bank;
}

} // namespace

size_t ClockSkew::process(const gr_complex* in, size_t count, double ppm, gr_complex* out)
{
    constexpr size_t kept = 2 * reach;
    recent_.resize(kept + count + kernels::overhang);
    std::copy_n(in, count, &recent_[kept]);

    // An output whose position rounds up to the end would need a sample that is yet to come.
    const kernels::FinePosition length = static_cast<int64_t>(count) * kernels::fine_sample;
    const kernels::FinePosition end = length - kernels::fine_sample / (2 * phases);
    const kernels::FinePosition step = kernels::to_fine(1 / (1 + ppm * 1e-6));
    const size_t made = end > position_ ? divide_up(end - position_, step) : 0;
    resampled_.resize(made + kernels::overhang);
    kernels::filter_at(interpolator(), &recent_[reach], position_, step, made, resampled_.data());
    std::copy_n(resampled_.begin(), made, out);

    position_ += static_cast<int64_t>(made) * step - length;
    std::copy_n(&recent_[count], kept, recent_.data());
    return made;
}

} // namespace gr::noncoherent
