// The mean need only be near the DC, since each window's fit finds the rest.
#include "link/symbols/known_reader.h"

#include "kernels/converter.h"

namespace gr::noncoherent::symbol_link {
namespace {

SampleDc mean_of(const SampleBuffer& samples, Span span)
{
    SampleDc dc{samples.held(span), {}};
    const size_t count = dc.span.size();
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna) {
        const auto* parts = reinterpret_cast<const float*>(samples.at(antenna, dc.span.begin));
        const gr_complexd sum = kernels::totals_of(parts, 2 * count).sum;
        const gr_complex mean(sum / static_cast<double>(std::max<size_t>(count, 1)));
        dc.antennas.push_back({{0, count, mean, 0}});
    }
    return dc;
}

/// What brings the strongest antenna's power about its mean to 1. Silence stays as it is.
double scale_of(const SampleBuffer& samples, const SampleDc& mean, size_t stride)
{
    const size_t count = mean.span.size();
    double most = 0;
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna) {
        const gr_complex* values = samples.at(antenna, mean.span.begin);
        double energy = 0;
        for (size_t n = 0; n < count; n += stride)
            energy += std::norm(gr_complexd(values[n] - mean.antennas[antenna].front().offset));
        most = std::max(most, energy);
    }
    const double power = most * static_cast<double>(stride) / static_cast<double>(count);
    return power > 1 / square(largest_sample) ? 1 / std::sqrt(power) : 1;
}

} // namespace

Span Lock::span(double first, size_t count, const kernels::FilterBank& filter) const
{
    const auto reach = static_cast<int64_t>(filter.reach());
    const double last = first + static_cast<double>(count);
    return {origin + std::llround(sync.after(first - 1).time) - reach,
            origin + std::llround(sync.after(last).time) + reach};
}

KnownReader::KnownReader(const SampleBuffer& samples,
                         const kernels::FilterBank& filter,
                         const Lock& lock,
                         double first,
                         size_t count)
    : mean_(mean_of(samples, lock.span(first, count, filter))),
      scale_(scale_of(samples, mean_, std::lround(lock.sync.period))),
      reader_(samples, filter, lock.origin, mean_, scale_)
{
}

KnownFit KnownReader::fit(const KnownSymbols& known, const Sync& sync) const
{
    KnownFit fit = known.fit(read(sync, static_cast<double>(known.first()), known.count()));
    const auto back = static_cast<float>(1 / scale_);
    for (size_t antenna = 0; antenna < fit.antennas.size(); ++antenna) {
        for (WindowFit& window : fit.antennas[antenna]) {
            window.gain *= back;
            window.dc = window.dc * back + mean_.antennas[antenna].front().offset;
            window.signal *= square(back);
            window.noise = std::max(window.noise * square(back), std::numeric_limits<float>::min());
        }
    }
    return fit;
}

KnownFit KnownReader::settle(const KnownSymbols& known, Sync& sync, int most_steps) const
{
    // In symbols, and in radians over a window. After a step so small, the error is far smaller.
    constexpr double small_step = 0.05;
    for (int step = 1;; ++step) {
        KnownFit found = fit(known, sync);
        sync.time -= found.timing.symbols * sync.period;
        sync.frequency += found.frequency_error;
        const double rotation =
            found.frequency_error * static_cast<double>(found.antennas.front().front().count);
        if (step == most_steps ||
            std::max(std::abs(found.timing.symbols), std::abs(rotation)) < small_step)
            return found;
    }
}

} // namespace gr::noncoherent::symbol_link
