// Hands a candidate through the stages that need only the preamble and the header.
#include "link/rx/acquisition.h"

#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "link/rx/header_demodulator.h"

namespace gr::noncoherent {
namespace {

/// Of signal and noise in a symbol, whatever has spoiled a few windows.
float typical_power(const ChannelEstimate& estimate, float noise)
{
    std::vector<float> signals(estimate.windows.size());
    std::transform(estimate.windows.begin(), estimate.windows.end(), signals.begin(),
                   [](const Window& window) { return window.signal; });
    return std::max(median(signals), 0.0F) + noise;
}

Levels scaled(Levels levels, float factor)
{
    for (double& power : levels.powers)
        power *= factor;
    return levels;
}

} // namespace

Acquisition::Acquisition(const FrameFormat& format, size_t sps, const kernels::FilterBank& filter)
    : format_(format),
      sps_(sps),
      filter_(filter),
      synchroniser_(format.layout(), sps, filter.phases())
{
}

Span Acquisition::span(const Candidate& candidate) const
{
    const size_t symbols = format_.layout().blank.size();
    return {candidate.sample - static_cast<int64_t>(pulse_reach * sps_),
            candidate.sample + static_cast<int64_t>((symbols + pulse_reach) * sps_)};
}

Acquisition::Outcome Acquisition::acquire(const SampleBuffer& samples,
                                          const Candidate& candidate) const
{
    const TrainingLayout& layout = format_.layout();
    const Levels rough = levels_beside_dc(samples, span(candidate), sps_);
    if (*std::max_element(rough.powers.begin(), rough.powers.end()) <= 0)
        return FalseAlarm{};
    const SampleDc dc = dc_of_samples(samples, span(candidate), sps_, rough);
    const SymbolReader reader(samples, filter_, candidate.sample, dc, rough.scale());

    const std::optional<Sync> sync = synchroniser_.synchronise(reader, candidate);
    if (!sync)
        return FalseAlarm{};

    Symbols training = reader.read(*sync, layout.blank.size());
    const auto header =
        format_.decode_header(header_llrs(unmodulated_paths(training, layout), layout));
    if (const auto* fault = std::get_if<HeaderFault>(&header))
        return *fault;
    const auto& plan = std::get<FramePlan>(header);

    const ChannelEstimator estimator(least_window_symbols * layout.antennas, layout.antennas);
    auto [estimate, residual] =
        estimator.fit_with_residual(std::move(training), format_.training_symbols(plan));
    const float noise = estimate.typical_noise();
    const float power = typical_power(estimate, noise);
    Tracker tracker(*sync, *plan.modem, samples.antennas());
    tracker.reserve(estimate.windows.size());
    tracker.learn(estimate, noise, Reference::known);
    return Burst{plan,
                 candidate.sample,
                 *sync,
                 std::move(tracker),
                 scaled(rough, power),
                 dc_of_training(std::move(residual), noise / power, dc, rough.scale())};
}

} // namespace gr::noncoherent
