// Correlates in bytes, stride by stride, and interpolates the peak.
#include "link/sync/preamble_correlator.h"

#include "checks.h"
#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "kernels/correlator.h"
#include "link/frame/format.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent {
namespace {

/// Noise exceeds this many times the correlation's mean power at one place in 10^4, which
/// acquisition then rejects at little cost.
constexpr float threshold = 9;

/// A burst often follows another at once, so strides start short and then grow.
constexpr size_t first_stride = 56;
constexpr size_t longest_stride = 4096;

/// Places that are also correlated, so that a peak is seen with both its sides.
constexpr size_t places_before = 1;
constexpr size_t places_after = 4;

void add_offset(std::vector<std::vector<uint32_t>>& lists, size_t offset)
{
    if (lists.empty() || lists.back().size() == kernels::most_offsets)
        lists.emplace_back();
    lists.back().push_back(offset);
}

} // namespace

PreambleCorrelator::PreambleCorrelator(const FrameFormat& format, size_t sps, size_t rx_antennas)
    : format_(&format),
      sps_(static_cast<int64_t>(sps)),
      tx_antennas_(format.layout().antennas),
      step_count_(format.layout().preamble_len - 1),
      lookahead_(
          static_cast<int64_t>(places_after + 2 * (format.layout().preamble.size() + pulse_reach))),
      filter_(dc_blind_filter(sps)),
      stride_(first_stride)
{
    // The sums are of 16 bits, and each step adds up to 3.
    constexpr size_t most_steps = std::numeric_limits<int16_t>::max() / 3;
    checked_range<size_t>("a preamble's steps on all paths",
                          step_count_ * tx_antennas_ * rx_antennas, 1, most_steps);
    const Bits& bits = format.layout().preamble;
    for (size_t n = 0; n + tx_antennas_ < bits.size(); ++n)
        add_offset(bits[n] == bits[n + tx_antennas_] ? repeats_ : changes_, 2 * n);

    const size_t room =
        places_before + longest_stride + places_after + 2 * bits.size() + 2 * kernels::overhang;
    filtered_.resize(room);
    for (size_t part = 0; part < 2; ++part) {
        steps_[part].resize(room);
        sums_[part].resize(room);
    }
}

void PreambleCorrelator::skip_to(int64_t sample)
{
    place_ = std::max(place_, 2 * sample / sps_);
    stride_ = first_stride;
}

std::optional<Candidate> PreambleCorrelator::next(const SampleBuffer& samples)
{
    const size_t paths = tx_antennas_ * samples.antennas();
    const float least =
        threshold * square(kernels::step_radius) * static_cast<float>(step_count_ * paths);
    while (true) {
        const size_t places =
            std::min(stride_, Span{place_, 2 * samples.end() / sps_ - lookahead_}.size());
        if (places == 0)
            return std::nullopt;
        correlate(samples, places_before + places + places_after);
        const size_t found =
            kernels::first_above(&sums_[0][places_before], &sums_[1][places_before], places, least);
        if (found < places)
            return peak_from(places_before + found);
        place_ += static_cast<int64_t>(places);
        stride_ = std::min(4 * stride_, longest_stride);
    }
}

void PreambleCorrelator::correlate(const SampleBuffer& samples, size_t places)
{
    const size_t lag = 2 * tx_antennas_;
    const size_t steps = places + step_count_ * lag;
    const int64_t half_samples = (place_ - static_cast<int64_t>(places_before)) * sps_;
    const kernels::FinePosition half = kernels::fine_sample / 2;
    for (auto& sums : sums_)
        std::fill_n(sums.begin(), places, 0);

    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna) {
        kernels::filter_at(filter_, samples.at(antenna, half_samples / 2), half_samples % 2 * half,
                           sps_ * half, steps + lag, filtered_.data());
        kernels::phase_steps(filtered_.data(), steps, lag, steps_[0].data(), steps_[1].data());
        for (size_t part = 0; part < 2; ++part) {
            for (const auto& offsets : repeats_)
                kernels::add_at_offsets(steps_[part].data(), places, offsets, 1,
                                        sums_[part].data());
            for (const auto& offsets : changes_)
                kernels::add_at_offsets(steps_[part].data(), places, offsets, -1,
                                        sums_[part].data());
        }
    }
}

Candidate PreambleCorrelator::peak_from(size_t first)
{
    const auto sum = [&](size_t place) { return gr_complexd(sums_[0][place], sums_[1][place]); };
    const auto height = [&](size_t place) { return std::sqrt(std::norm(sum(place))); };
    size_t peak = first;
    for (size_t place = first + 1; place < first + places_after; ++place)
        if (height(place) > height(peak))
            peak = place;

    const double shift = parabola_top(height(peak - 1), height(peak), height(peak + 1));

    // The preamble turns by a quarter in each symbol by design.
    const auto lag = static_cast<double>(tx_antennas_);
    const double frequency = std::arg(sum(peak) * std::polar(1.0, -lag * pi / 2)) / lag;

    const int64_t place = place_ + static_cast<int64_t>(peak - places_before);
    const int64_t seen_by = place_ + static_cast<int64_t>(first - places_before) + 1 + lookahead_;
    place_ = place + 1;
    const auto half_samples =
        static_cast<double>(place * sps_ % 2) + shift * static_cast<double>(sps_);
    return {place * sps_ / 2, half_samples / 2, frequency, format_, (seen_by * sps_ + 1) / 2};
}

} // namespace gr::noncoherent
