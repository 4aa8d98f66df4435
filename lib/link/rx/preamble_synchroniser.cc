// Reads the preamble once, and measures first its frequency and then its timing error.
#include "link/rx/preamble_synchroniser.h"

#include "checks.h"
#include "dsp/made_once.h"
#include "link/rx/channel_estimator.h"
#include "link/rx/header_demodulator.h"

namespace gr::noncoherent {

PreambleSynchroniser::PreambleSynchroniser(const TrainingLayout& layout,
                                           size_t sps,
                                           size_t filter_phases)
    : layout_(layout),
      sps_(static_cast<double>(sps)),
      filter_phases_(static_cast<double>(filter_phases)),
      frequency_estimator_(
          made_once(layout.preamble_len, [](size_t length) { return FrequencyEstimator(length); }))
{
    if (layout.preamble_len < 2 * least_window_symbols ||
        layout.preamble_len % least_window_symbols + layout.header_len % least_window_symbols > 0)
        refuse("a preamble and a header must be multiples of {} symbols, and the preamble two at "
               "least, not {} and {}",
               least_window_symbols, layout.preamble_len, layout.header_len);
}

std::optional<Sync> PreambleSynchroniser::synchronise(const SymbolReader& reader,
                                                      const Candidate& candidate) const
{
    Sync sync{on_filter_grid(candidate.fraction), sps_, 0, candidate.carrier.frequency};
    const Symbols preamble = reader.read(sync, layout_.preamble.size());
    const auto along_paths = frequency_estimator_.estimate(unmodulated_paths(preamble, layout_));
    if (!along_paths)
        return std::nullopt;
    const double frequency = *along_paths / static_cast<double>(layout_.antennas);
    sync.frequency += frequency;
    sync.time = on_filter_grid(sync.time - timing_error(preamble, frequency) * sync.period);
    return sync;
}

double PreambleSynchroniser::timing_error(const Symbols& preamble, double frequency) const
{
    // Turning the known symbols is cheaper than reading the received ones again.
    Samples sent(preamble.size() + kernels::overhang, 0);
    std::copy_n(layout_.blank.begin(), preamble.size(), sent.begin());
    kernels::mix(sent.data(), preamble.size(), {0, 0, 1, frequency}, sent.data());
    const ChannelEstimate estimate =
        ChannelEstimator(least_window_symbols * layout_.antennas, layout_.antennas)
            .fit(preamble, sent);
    return estimate.timing_error(estimate.typical_noise()).symbols;
}

/// A timing error is measured against the time that the filter really used.
double PreambleSynchroniser::on_filter_grid(double time) const
{
    return nearest_whole(time * filter_phases_) / filter_phases_;
}

} // namespace gr::noncoherent
