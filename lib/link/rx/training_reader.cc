// Hands a candidate through the stages that need only the preamble and the header.
#include "link/rx/training_reader.h"

#include "dsp/statistics.h"
#include "link/rx/header_demodulator.h"

namespace gr::noncoherent {
namespace {

/// Noise gives under 10, and a preamble that is of any use over 30. Steps of DC and other junk can
/// pass `least_evidence`, so a failed header counts only above `convincing_evidence`.
constexpr float least_evidence = 22;
constexpr float convincing_evidence = 45;

/// The power of signal and noise in a symbol, whatever has spoiled a few windows.
float typical_power(const ChannelEstimate& estimate, float noise)
{
    std::vector<float> signals(estimate.windows.size());
    std::transform(estimate.windows.begin(), estimate.windows.end(), signals.begin(),
                   [](const Window& window) { return window.signal; });
    return std::max(median(signals), 0.0F) + noise;
}

AntennaPowers scaled(AntennaPowers levels, float factor)
{
    for (double& power : levels.powers)
        power *= factor;
    return levels;
}

class TrainingReader
{
public:
    TrainingReader(const TrainingSamples& samples, const Candidate& candidate)
        : format_(*candidate.format),
          layout_(format_.layout()),
          samples_(samples),
          candidate_(candidate)
    {
    }

    Outcome read(const PreambleSynchroniser& synchroniser, size_t sps) const
    {
        const std::optional<Sync> sync = synchroniser.synchronise(samples_.reader, candidate_);
        Outcome outcome = sync ? read_header(samples_.reader, *sync) : FalseAlarm{};
        if (is_final(outcome) || layout_.antennas > 1 ||
            (!sync && candidate_.evidence == Evidence::weak))
            return outcome;

        Sync rough = sync.value_or(candidate_.rough_sync(sps));
        const Samples preamble(layout_.blank.data(), layout_.blank.data() + layout_.preamble_len);
        Response response = fit(preamble, rough);
        const float evidence = sum_of(response, &Multipath::evidence);
        if (evidence < least_evidence)
            return outcome;
        const SymbolReader reader = equalising(std::move(response));
        // Enough paths can mimic any narrow signal, which no equaliser then makes white.
        constexpr float most_loss = 2.5F;
        const bool is_convincing =
            evidence > convincing_evidence && reader.combining().equaliser->loss() < most_loss;
        Outcome equalised = read_header(reader, rough);
        if (!is_final(equalised) && !is_convincing)
            return outcome;
        return is_better(equalised, outcome) ? std::move(equalised) : std::move(outcome);
    }

private:
    static float sum_of(const Response& response, float Multipath::*figure)
    {
        float sum = 0;
        for (const Multipath& antenna : response)
            sum += antenna.*figure;
        return sum;
    }

    /// Corrects the frequency of `sync` too, which echoes have made rough.
    Response fit(const Samples& known, Sync& sync) const
    {
        for (int round = 0;; ++round) {
            auto [response, error] =
                fit_response(samples_.reader.read_halves({{0, known.size(), sync}}), known);
            // The error turns the ends of the symbols by this angle, which acts as noise.
            const double angle = error * static_cast<double>(known.size()) / 2;
            // As a share of the true noise, that costs 0.2 dB.
            constexpr double negligible = 0.05;
            // The estimate is linear only for small angles, so a large error takes several steps.
            constexpr double largest_step_radians = 1;
            constexpr int most_rounds = 3;
            const Multipath& first = response.front();
            const bool is_noise = sum_of(response, &Multipath::evidence) < least_evidence / 2;
            if (is_noise || square(angle) / 3 * first.energy() < negligible * first.noise ||
                round + 1 == most_rounds)
                return std::move(response);
            sync.frequency += std::clamp(angle, -largest_step_radians, largest_step_radians) * 2 /
                              static_cast<double>(known.size());
        }
    }

    SymbolReader equalising(Response response) const
    {
        return samples_.reader.with({samples_.reader.combining().weights,
                                     std::make_shared<Equaliser>(std::move(response))});
    }

    Outcome read_header(const SymbolReader& reader, const Sync& sync) const
    {
        Symbols training = reader.read(sync, layout_.blank.size());
        const std::vector<Samples> paths = unmodulated_paths(training, layout_);
        const auto header = format_.decode_header(header_llrs(paths, layout_));
        if (const auto* plan = std::get_if<FramePlan>(&header))
            return learn(*plan, reader, sync, std::move(training));
        if (paths.size() == 1 && std::get<HeaderFault>(header) == HeaderFault::damaged)
            for (const Llrs& llrs : faded_header_llrs(paths.front(), layout_))
                if (const auto guess = format_.decode_header(llrs); guess.index() == 0)
                    return learn(std::get<FramePlan>(guess), reader, sync, std::move(training));
        return std::get<HeaderFault>(header);
    }

    /// With the header known there are more symbols to choose the combining by.
    Burst
    learn(const FramePlan& plan, const SymbolReader& reader, Sync sync, Symbols training) const
    {
        const Samples known = format_.training_symbols(plan);
        const auto measured = [&](const SymbolReader& better) {
            return measure(plan, known, better, sync, better.read(sync, known.size())).first;
        };
        if (layout_.antennas > 1 && reader.antennas() > 1) {
            auto weights =
                weights_by_noise(training, known, estimator(), reader.combining().weights);
            if (weights != reader.combining().weights)
                return measured(reader.with({std::move(weights), nullptr}));
        }
        if (layout_.antennas == 1 && (reader.antennas() > 1 || reader.combining().equaliser))
            return measured(equalising(fit(known, sync)));

        auto [burst, has_echoes] = measure(plan, known, reader, sync, std::move(training));
        Response response = has_echoes ? fit(known, sync) : Response();
        if (response.empty() || !are_real(response.front()))
            return std::move(burst);
        Burst equalised = measured(equalising(std::move(response)));
        // The flat reading counts the echoes as noise. Faint ones are over 10 dB down.
        constexpr float faint_share = 0.1F;
        if (burst.training_noise() < equalised.training_noise() + faint_share)
            equalised.if_flat = std::make_shared<Burst>(std::move(burst));
        return equalised;
    }

    bool are_real(const Multipath& echoes) const
    {
        // A curve that is fitted to DC takes some of the signal along. That looks like many echoes
        // of under a hundredth of the energy each, or like a wider pulse.
        constexpr float least_share = 0.02F;
        constexpr int pulse_width = 2;
        const DcProfile& dc = samples_.dc.antennas.front();
        const float least = least_share * echoes.energy();
        const auto slopes = [](const DcPiece& piece) { return piece.slope != 0.0F; };
        const auto is_clear = [&](const Multipath::Path& path) {
            return std::abs(path.delay) > pulse_width && std::norm(path.gain) > least;
        };
        return echoes.echo_evidence > least_echo_evidence &&
               (std::none_of(dc.begin(), dc.end(), slopes) ||
                std::any_of(echoes.paths.begin(), echoes.paths.end(), is_clear));
    }

    ChannelEstimator estimator() const
    {
        return {least_window_symbols * layout_.antennas, layout_.antennas};
    }

    /// Also says whether the symbols seem to hold echoes.
    std::pair<Burst, bool> measure(const FramePlan& plan,
                                   const Samples& known,
                                   const SymbolReader& reader,
                                   const Sync& sync,
                                   Symbols training) const
    {
        auto [estimate, residual] = estimator().fit_with_residual(std::move(training), known);
        const Combining& combining = reader.combining();
        const float noise = estimate.typical_noise();
        // An equaliser has set the level, and holds only for the scale that it was fitted at.
        const float power = combining.equaliser ? 1 : typical_power(estimate, noise);
        const bool is_plain = !combining.equaliser && combining.weights.empty();
        const bool has_echoes =
            is_plain && layout_.antennas == 1 && shows_echoes(residual, known, noise);

        Tracker tracker(sync, *plan.modem, reader.antennas());
        tracker.reserve(estimate.windows.size());
        tracker.learn(estimate, noise, Reference::known);
        TrainingDc dc = is_plain ? dc_of_training(std::move(residual), noise / power, samples_.dc,
                                                  samples_.levels.scale())
                                 : TrainingDc{{}, 0, noise / power};
        return {Burst{plan, candidate_.sample, sync, std::move(tracker),
                      scaled(samples_.levels, power), std::move(dc), combining},
                has_echoes};
    }

    const FrameFormat& format_;
    const TrainingLayout& layout_;
    const TrainingSamples& samples_;
    const Candidate& candidate_;
};

} // namespace

Outcome read_training(const TrainingSamples& samples,
                      const Candidate& candidate,
                      const PreambleSynchroniser& synchroniser,
                      size_t sps)
{
    return TrainingReader(samples, candidate).read(synchroniser, sps);
}

} // namespace gr::noncoherent
