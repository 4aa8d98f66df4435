#include "link/search.h"

#include "kernels/correlator.h"
#include "link/frame.h"
#include "link/pulse.h"
#include "link/statistics.h"
#include "numbers.h"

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

} // namespace

PreambleSearch::PreambleSearch(size_t sps, size_t tx_antennas)
    : sps_(static_cast<int64_t>(sps)),
      tx_antennas_(tx_antennas),
      filter_(dc_blind_filter(sps)),
      repeats_(tx_antennas),
      changes_(tx_antennas),
      stride_(first_stride)
{
    const Bits bits = preamble_bits(tx_antennas);
    for (size_t n = 0; n + tx_antennas < bits.size(); ++n)
        (bits[n] == bits[n + tx_antennas] ? repeats_ : changes_)[n % tx_antennas].push_back(2 * n);

    const size_t room =
        places_before + longest_stride + places_after + 2 * bits.size() + 2 * kernels::overhang;
    filtered_.resize(room);
    for (size_t part = 0; part < 2; ++part) {
        steps_[part].resize(room);
        sums_[part].resize(room);
    }
}

void PreambleSearch::resume_at(int64_t sample)
{
    place_ = std::max<int64_t>(2 * sample / sps_, 0);
    stride_ = first_stride;
}

std::optional<Candidate> PreambleSearch::next(const History& history)
{
    const size_t paths = tx_antennas_ * history.antennas();
    const float least =
        threshold * square(kernels::step_radius) * static_cast<float>((preamble_len - 1) * paths);
    const auto lookahead =
        static_cast<int64_t>(places_after + 2 * (preamble_len * tx_antennas_ + pulse_reach));
    while (true) {
        const size_t places =
            std::min(stride_, Span{place_, 2 * history.end() / sps_ - lookahead}.size());
        if (places == 0)
            return std::nullopt;
        correlate(history, places_before + places + places_after);
        const size_t found =
            kernels::first_above(&sums_[0][places_before], &sums_[1][places_before], places, least);
        if (found < places)
            return peak_from(places_before + found);
        place_ += static_cast<int64_t>(places);
        stride_ = std::min(4 * stride_, longest_stride);
    }
}

void PreambleSearch::correlate(const History& history, size_t places)
{
    const size_t lag = 2 * tx_antennas_;
    const size_t steps = places + (preamble_len - 1) * lag;
    const int64_t half_samples = (place_ - static_cast<int64_t>(places_before)) * sps_;
    const kernels::FinePosition half = kernels::fine_sample / 2;
    for (auto& sums : sums_)
        std::fill_n(sums.begin(), places, 0);

    for (size_t antenna = 0; antenna < history.antennas(); ++antenna) {
        kernels::filter_at(filter_, history.at(antenna, half_samples / 2), half_samples % 2 * half,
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

Candidate PreambleSearch::peak_from(size_t first)
{
    const auto sum = [&](size_t place) { return gr_complexd(sums_[0][place], sums_[1][place]); };
    const auto height = [&](size_t place) { return std::sqrt(std::norm(sum(place))); };
    size_t peak = first;
    for (size_t place = first + 1; place < first + places_after; ++place)
        if (height(place) > height(peak))
            peak = place;

    const double shift = parabola_top(height(peak - 1), height(peak), height(peak + 1));

    // The head turns by a quarter in each symbol by design.
    const auto lag = static_cast<double>(tx_antennas_);
    const double frequency = std::arg(sum(peak) * std::polar(1.0, -lag * pi / 2)) / lag;

    const int64_t place = place_ + static_cast<int64_t>(peak - places_before);
    place_ = place + 1;
    const auto half_samples =
        static_cast<double>(place * sps_ % 2) + shift * static_cast<double>(sps_);
    return {place * sps_ / 2, half_samples / 2, frequency};
}

} // namespace gr::noncoherent
