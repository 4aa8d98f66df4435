// Reads the preamble once, and measures first its frequency and then its timing error.
#include "link/acquire/preamble_synchroniser.h"

#include "dsp/made_once.h"
#include "dsp/pulse.h"
#include "link/estimate/channel_estimator.h"
#include "link/frame/header_demodulator.h"
#include "link/sync/frequency_estimator.h"

namespace gr::noncoherent {
namespace {

double timing_error(const Symbols& preamble, const TrainingLayout& layout, double frequency)
{
    // Turning the known symbols is cheaper than reading the received ones again.
    Samples sent(preamble.size() + kernels::overhang, 0);
    std::copy_n(layout.blank.begin(), preamble.size(), sent.begin());
    kernels::mix(sent.data(), preamble.size(), {0, 0, 1, frequency}, sent.data());
    const ChannelEstimate estimate = training_estimator(layout.antennas).fit(preamble, sent);
    return estimate.timing_error(estimate.typical_noise()).symbols;
}

/// A timing error is measured against the time that the filter really used.
double on_filter_grid(double time)
{
    return nearest_whole(time * receiver_phases) / receiver_phases;
}

} // namespace

std::optional<Sync> synchronise(const SymbolReader& reader, const Candidate& candidate, size_t sps)
{
    const TrainingLayout& layout = candidate.format->layout();
    Sync sync = candidate.rough_sync(sps);
    sync.time = on_filter_grid(sync.time);
    const Symbols preamble = reader.read(sync, layout.preamble.size());
    const auto along_paths =
        made_once(layout.preamble_len, [](size_t length) {
            return FrequencyEstimator(length);
        }).estimate(unmodulated_paths(preamble, layout, candidate.tx_antennas()));
    if (!along_paths)
        return std::nullopt;
    const double frequency = *along_paths / static_cast<double>(layout.antennas);
    sync.frequency += frequency;
    if (!candidate.is_alamouti) // whose paths are fitted, at whatever delay they have
        sync.time =
            on_filter_grid(sync.time - timing_error(preamble, layout, frequency) * sync.period);
    return sync;
}

} // namespace gr::noncoherent
