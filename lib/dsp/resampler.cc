// A polyphase low-pass filter, stepped through the stream.
#include "dsp/resampler.h"

#include "checks.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// A sinc in a Kaiser window, widened to cut off at half the lower rate.
kernels::FilterBank low_pass(double widening)
{
    constexpr double zero_crossings = 8;
    constexpr double finest_phases = 512;
    constexpr double beta = 6;
    const double reach = std::ceil(zero_crossings * widening);
    const double scale = 1 / (widening * std::cyl_bessel_i(0, beta));
    return {static_cast<size_t>(reach), static_cast<size_t>(std::ceil(finest_phases / widening)),
            [&](double t) {
                const double window =
                    std::cyl_bessel_i(0, beta * std::sqrt(std::max(0.0, 1 - square(t / reach))));
                return scale * window * sinc(t / widening);
            }};
}

double checked_step(double step) { return checked_range("a change of rate", step, 1e-4, 1e4); }

} // namespace

Resampler::Resampler(double nominal_step)
    : filter_(low_pass(std::max(checked_step(nominal_step), 1.0))), recent_(2 * delay())
{
}

const Samples& Resampler::process(const gr_complex* in, size_t count, double step)
{
    const size_t kept = 2 * delay();
    recent_.resize(kept + count + kernels::overhang);
    std::copy_n(in, count, &recent_[kept]);

    // An output whose position rounds up to the end would need a sample that is yet to come.
    const kernels::FinePosition length = static_cast<int64_t>(count) * kernels::fine_sample;
    const kernels::FinePosition end =
        length - kernels::fine_sample / static_cast<int64_t>(2 * filter_.phases());
    const kernels::FinePosition fine_step = kernels::to_fine(checked_step(step));
    const size_t made = end > position_ ? divide_up(end - position_, fine_step) : 0;
    resampled_.resize(made + kernels::overhang);
    kernels::filter_at(filter_, &recent_[delay()], position_, fine_step, made, resampled_.data());
    resampled_.resize(made);

    position_ += static_cast<int64_t>(made) * fine_step - length;
    std::copy_n(&recent_[count], kept, recent_.data());
    return resampled_;
}

Samples delayed(const gr_complex* in, size_t count, double delay, size_t length)
{
    static const kernels::FilterBank filter = low_pass(1);
    const double whole = std::ceil(checked_range(
        "delay", delay, 0.0, static_cast<double>(length) - static_cast<double>(count)));
    Samples padded(length + 2 * filter.reach() + kernels::overhang, 0.0F);
    std::copy_n(in, count, &padded[filter.reach() + static_cast<size_t>(whole)]);
    Samples out(length + kernels::overhang, 0.0F);
    kernels::filter_at(filter, &padded[filter.reach()], kernels::to_fine(whole - delay),
                       kernels::fine_sample, length, out.data());
    out.resize(length);
    return out;
}

} // namespace gr::noncoherent
