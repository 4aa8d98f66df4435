// Fits the gain, or else the paths, to the training symbols, and starts the trackers on them.
#include "link/estimate/training.h"

#include "dsp/made_once.h"
#include "dsp/pulse.h"
#include "link/estimate/antenna_weights.h"
#include "link/estimate/drift.h"

namespace gr::noncoherent {
namespace {

AntennaPowers scaled(AntennaPowers levels, float factor)
{
    for (double& power : levels.powers)
        power *= factor;
    return levels;
}

/// For one that has been learnt as if it began with its midamble.
void move_to_start(Burst& burst)
{
    const size_t symbols = burst.plan.midamble_start();
    burst.origin -= static_cast<int64_t>(symbols * burst.sps);
    // Paths keep the phases that they were fitted with. A tracker finds its own from the pilots.
    burst.start.phase -= burst.start.frequency * static_cast<double>(symbols);
    burst.tracker.forget_phase();
    burst.dc.antennas.clear();
}

} // namespace

const kernels::FilterBank& link_filter(size_t sps)
{
    return made_once(sps, [](size_t each) { return matched_filter(each); });
}

Span span_of(int64_t origin, size_t symbols, size_t sps)
{
    return {origin - static_cast<int64_t>(pulse_reach * sps),
            origin + static_cast<int64_t>((symbols + pulse_reach) * sps)};
}

Training::Training(const SampleBuffer& samples, Span span, int64_t origin, size_t sps)
    : origin_(origin),
      sps_(sps),
      levels_(powers_beside_dc(samples, span, sps)),
      is_silent_(*std::max_element(levels_.powers.begin(), levels_.powers.end()) <= 0),
      dc_(is_silent_ ? SampleDc() : dc_of_samples(samples, span, sps, levels_)),
      reader_(samples,
              link_filter(sps),
              origin,
              dc_,
              is_silent_ ? 0 : levels_.scale(),
              {weights_by_power(levels_), nullptr})
{
}

Response Training::fit_paths(const Samples& known, Sync& sync, TxAntennas tx) const
{
    for (int round = 0;; ++round) {
        auto [response, error] =
            fit_response(reader_.read_halves({{0, known.size(), sync}}), known, tx);
        // The error turns the ends of the symbols by this angle, which acts as noise.
        const double angle = error * static_cast<double>(known.size()) / 2;
        // As a share of the true noise, that costs 0.2 dB.
        constexpr double negligible = 0.05;
        // The estimate is linear only for small angles, so a large error takes several steps.
        constexpr double largest_step_radians = 1;
        constexpr int most_rounds = 3;
        float snr = 0;
        for (size_t sender = 0; sender < tx.count; ++sender)
            snr += response[sender].energy() / response[sender].noise;
        if (evidence_of(response) < least_path_evidence / 2 ||
            square(angle) / 3 * snr < negligible || round + 1 == most_rounds)
            return std::move(response);
        sync.frequency += std::clamp(angle, -largest_step_radians, largest_step_radians) * 2 /
                          static_cast<double>(known.size());
    }
}

SymbolReader Training::equalising(Response response) const
{
    return reader_.with(
        {reader_.combining().weights, std::make_shared<Equaliser>(std::move(response))});
}

Burst Training::learn(const FramePlan& plan,
                      const SymbolReader& reader,
                      Sync sync,
                      Symbols symbols) const
{
    Burst burst = learn_here(plan, reader, sync, std::move(symbols));
    if (plan.is_from_midamble)
        move_to_start(burst);
    return burst;
}

Burst Training::learn_here(const FramePlan& plan,
                           const SymbolReader& reader,
                           Sync sync,
                           Symbols symbols) const
{
    const size_t tx_antennas = plan.modem->tx_antennas();
    const Samples known = plan.format->training_symbols(plan);
    if (plan.is_alamouti())
        return learn_alamouti(plan, known, sync);
    const auto measured = [&](const SymbolReader& better) {
        return measure(plan, known, better, sync, better.read(sync, known.size())).first;
    };
    if (tx_antennas > 1 && reader.antennas() > 1) {
        auto weights = weights_by_noise(symbols, known, training_estimator(tx_antennas),
                                        reader.combining().weights);
        if (weights != reader.combining().weights)
            return measured(reader.with({std::move(weights), nullptr}));
    }
    if (tx_antennas == 1 && reader.antennas() > 1)
        if (auto flat = flat_response(symbols, known))
            return measured(equalising(std::move(*flat)));
    if (tx_antennas == 1 && (reader.antennas() > 1 || reader.combining().equaliser))
        return measured(equalising(fit_paths(known, sync)));

    auto [flat, has_echoes] = measure(plan, known, reader, sync, std::move(symbols));
    if (has_echoes)
        if (Response response = fit_paths(known, sync);
            response.front().echo_evidence > least_echo_evidence)
            return measured(equalising(std::move(response)));
    return std::move(flat);
}

/// No gain can stand for two antennas that send at once, so their paths are always fitted.
Burst Training::learn_alamouti(const FramePlan& plan, const Samples& known, Sync sync) const
{
    const TxAntennas tx = plan.tx_antennas();
    const Response paths = fit_paths(known, sync, tx);
    float signal = 0;
    float noise = 0;
    for (const Multipath& pair : paths) {
        signal += pair.energy();
        noise += pair.noise / static_cast<float>(tx.count);
    }
    const float share = noise / (signal + noise);
    return {plan,
            sps_,
            origin_,
            sync,
            Tracker(sync, *plan.modem, reader_.antennas()),
            levels_,
            std::sqrt(1 - share),
            {{}, 0, share},
            reader_.combining(),
            drift_of(reader_.read(sync, known.size()), known, tx),
            paths};
}

/// Also says whether the symbols seem to hold echoes.
std::pair<Burst, bool> Training::measure(const FramePlan& plan,
                                         const Samples& known,
                                         const SymbolReader& reader,
                                         const Sync& sync,
                                         Symbols symbols) const
{
    const size_t tx_antennas = plan.modem->tx_antennas();
    const double drift = drift_of(symbols, known, plan.tx_antennas());
    auto [estimate, residual] =
        training_estimator(tx_antennas).fit_with_residual(std::move(symbols), known);
    const Combining& combining = reader.combining();
    const float noise = estimate.typical_noise();
    const float signal = estimate.typical_signal();
    // An equaliser has set the level, and holds only for the scale that it was fitted at.
    const float power = combining.equaliser ? 1 : signal + noise;
    const bool is_plain = !combining.equaliser && combining.weights.empty();
    const bool has_echoes =
        is_plain && tx_antennas == 1 && shows_echoes(residual.antennas[0].data(), known, noise);

    Tracker tracker(sync, *plan.modem, reader.antennas());
    tracker.reserve(estimate.windows.size());
    tracker.observe_believed(estimate, levels_by_power(estimate, {std::sqrt(signal), noise}));
    tracker.advance(known.size(), estimate.timing_error(noise));
    TrainingDc dc = is_plain ? dc_of_training(std::move(residual), noise / power, dc_, scale())
                             : TrainingDc{{}, 0, noise / power};
    return {Burst{plan, sps_, origin_, sync, std::move(tracker), scaled(levels_, power),
                  std::sqrt(signal / power), std::move(dc), combining, drift},
            has_echoes};
}

std::optional<Burst>
retrained(const Burst& burst, const SampleBuffer& corrected, Corrections corrections)
{
    const TrainingLayout& layout = burst.plan.format->layout();
    const size_t count = layout.blank.size();
    const int64_t origin = burst.sample_of(burst.plan.training_start());
    const Training training(corrected, span_of(origin, count, burst.sps), origin, burst.sps);
    if (training.is_silent())
        return std::nullopt;
    Sync sync = burst.start;
    if (corrections.mirror != burst.corrections.mirror)
        sync.frequency =
            std::remainder(pi - sync.frequency, two_pi / static_cast<double>(layout.antennas));
    const SymbolReader& reader = training.reader();
    Burst again = training.learn(burst.plan, reader, sync, reader.read(sync, count));
    again.corrections = corrections;
    again.header_attempt = burst.header_attempt;
    again.earlier = burst.earlier;
    return again;
}

} // namespace gr::noncoherent
