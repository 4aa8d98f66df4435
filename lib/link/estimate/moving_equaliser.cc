// Refits each receive antenna's paths, over the whole burst or a stretch of it, and rakes them.
#include "link/estimate/moving_equaliser.h"

#include "dsp/pulse.h"
#include "dsp/statistics.h"
#include "link/estimate/rake.h"

namespace gr::noncoherent {
namespace {

/// From each step to the next, beyond a turn that all paths share.
double energy_of_changes(const std::vector<MovingPaths::Path>& paths, gr_complex shared_turn)
{
    std::vector<Samples> changes;
    double sum = 0;
    for (const auto& [delay, gains] : paths) {
        Samples& own = changes.emplace_back(gains.size() - 1);
        for (size_t step = 0; step < own.size(); ++step)
            own[step] = gains[step + 1] - gains[step] * shared_turn;
        sum += kernels::energy_of(own.data(), own.size());
        for (size_t other = 0; other + 1 < changes.size(); ++other)
            sum += 2 * raised_cosine(delay - paths[other].delay) *
                   kernels::real_dot(own.data(), changes[other].data(), own.size());
    }
    return std::max(sum, 0.0);
}

} // namespace

MovingEqualiser::MovingEqualiser(
    Samples known, size_t unknown, TxAntennas tx, const Response& start, Motion motion)
    : known_(std::move(known)), symbols_(known_.size() + unknown), tx_(tx)
{
    for (size_t first = 0; first < start.size(); first += tx.count)
        antennas_.emplace_back(Response(&start[first], &start[first] + tx.count), motion);
    const size_t room = symbols_ + RunFilter::of(tx_, Motion::still).run_symbols();
    output_ = {Samples(room, 0.0F), std::vector<float>(room)};
}

RunFilter& MovingEqualiser::filter() const
{
    // In steps. Paths that change so slowly count as constant through a long run.
    constexpr double slow_spacing = 128;
    const auto is_slow = [](const MovingPaths& one) { return one.band.spacing >= slow_spacing; };
    const bool are_slow = std::all_of(antennas_.begin(), antennas_.end(), is_slow);
    return RunFilter::of(tx_, are_slow ? Motion::still : Motion::moving);
}

void MovingEqualiser::refit(const Symbols& halves, const SoftSymbols& beliefs)
{
    refit(halves, {known_, beliefs, {0, symbols_}, tx_});
}

void MovingEqualiser::refit(const Symbols& halves, const PathBeliefs& beliefs)
{
    for (size_t rx = 0; rx < antennas_.size(); ++rx)
        antennas_[rx].refit({halves, rx, beliefs.symbols}, beliefs);
}

void MovingEqualiser::equalise(const Symbols& halves, const SoftSymbols& beliefs)
{
    equalise(halves, {known_, beliefs, {0, symbols_}, tx_}, 0);
}

void MovingEqualiser::equalise(const Symbols& halves,
                               const PathBeliefs& beliefs,
                               size_t first_wanted)
{
    std::vector<HalfSymbols> residuals;
    residuals.reserve(antennas_.size());
    for (size_t rx = 0; rx < antennas_.size(); ++rx)
        residuals.push_back(antennas_[rx].refit({halves, rx, beliefs.symbols}, beliefs));
    Rake rake(beliefs, first_wanted, filter());
    for (size_t rx = 0; rx < antennas_.size(); ++rx)
        rake.add(antennas_[rx], residuals[rx]);
    rake.equalise(antennas_, output_);
    matched_snr_ = rake.matched_snr();
}

void MovingEqualiser::sweep(const Symbols& halves,
                            const SoftSymbols& beliefs,
                            size_t least_stride,
                            const Believe& believe)
{
    // A stride is at most this share of the symbols so far, and of the gains' spacing. Longer
    // ones carry the paths too far for 16-QAM from a vehicle.
    constexpr double share_of_past = 0.2;
    constexpr double share_of_spacing = 0.05;
    // The paths are fitted to so many strides, and to at least so many symbols.
    constexpr size_t strides_back = 4;
    constexpr size_t least_symbols_back = 1024;
    // Each lowers the error by some 10 dB.
    constexpr int first_fits = 2;

    const size_t grid = gain_step_symbols * tx_.turns();
    const PathBeliefs start(known_, beliefs, {0, std::min(known_.size() + grid, symbols_)}, tx_);
    for (int fit = 0; fit < first_fits; ++fit)
        refit(halves, start);
    for (size_t done = known_.size(), end = done; end < symbols_;) {
        double longest = share_of_past * static_cast<double>(done);
        for (const MovingPaths& antenna : antennas_)
            longest =
                std::min(longest, share_of_spacing * antenna.band.spacing * gain_step_symbols);
        const size_t stride = std::max(static_cast<size_t>(longest), least_stride);
        const size_t back = std::min(std::max(strides_back * stride, least_symbols_back), done);
        const size_t first = (done - back) / grid * grid;
        end = std::min(round_up(end + stride, grid), symbols_);
        // The next symbols reach back into the last.
        const size_t count = std::min(end + gain_step_symbols, symbols_) - first;
        equalise(halves, {known_, beliefs, {first, count}, tx_}, done);
        done = known_.size() + believe(output_, {done - known_.size(), end - done});
    }
}

float MovingEqualiser::motion_evidence() const
{
    float sum = 0;
    for (const MovingPaths& antenna : antennas_)
        sum += static_cast<float>(antenna.band.evidence);
    return sum;
}

float MovingEqualiser::echo_evidence() const
{
    float sum = 0;
    for (const MovingPaths& antenna : antennas_)
        sum += antenna.echo_evidence;
    return sum;
}

double MovingEqualiser::frequency() const
{
    double sum = 0;
    double energy = least_noise;
    for (const MovingPaths& antenna : antennas_) {
        for (const MovingPaths::Sender& sender : antenna.senders) {
            const double own = std::reduce(sender.energies.begin(), sender.energies.end());
            sum += own * antenna.shift;
            energy += own;
        }
    }
    return sum / energy / gain_step_symbols;
}

double MovingEqualiser::doppler_spread() const
{
    // Fading changes the phases as much as the amplitudes. A radio's AGC changes only those.
    constexpr double most_share_of_amplitude = 0.75;
    double changes = 0;
    double of_amplitude = 0;
    double energy = least_noise;
    for (const MovingPaths& antenna : antennas_) {
        const gr_complex shared_turn = turn(antenna.shift);
        for (const auto& [paths, energies] : antenna.senders) {
            changes += energy_of_changes(paths, shared_turn);
            for (size_t step = 1; step < energies.size(); ++step) {
                of_amplitude += square(std::sqrt(energies[step]) - std::sqrt(energies[step - 1]));
                energy += energies[step];
            }
        }
    }
    if (of_amplitude > most_share_of_amplitude * changes)
        return 0;
    return std::sqrt(changes / energy) / two_pi / gain_step_symbols;
}

bool MovingEqualiser::explain_burst() const
{
    // Fading seldom leaves more than this unexplained, or takes a whole quarter of a burst so low.
    constexpr float most_foreign_share = 0.3F;
    constexpr float least_late_share = 0.05F;
    float foreign = 0;
    float whole = 0;
    float late = 0;
    for (const MovingPaths& antenna : antennas_) {
        const size_t steps = antenna.interference.size();
        foreign += mean_of(antenna.interference.data(), steps) * static_cast<float>(tx_.turns());
        for (const MovingPaths::Sender& sender : antenna.senders) {
            whole += mean_of(sender.energies.data(), steps);
            late += mean_of(&sender.energies[steps - steps / 4], steps / 4);
        }
    }
    return foreign < most_foreign_share * whole && late > least_late_share * whole;
}

Range MovingEqualiser::covered() const
{
    // Noise raises a step or two now and then, and the shortest burst lasts for ten.
    constexpr size_t least_steps = 4;
    // Of this burst's power. The errors of its paths are weaker, and no burst could be read there.
    constexpr float least_share = 0.05F;
    Range steps{0, 0};
    for (const MovingPaths& antenna : antennas_) {
        for (size_t step = 0, run = 0; step < antenna.interference.size(); ++step) {
            float own = 0;
            for (const MovingPaths::Sender& sender : antenna.senders)
                own += sender.energies[step];
            run = antenna.interference[step] > least_share * own ? run + 1 : 0;
            if (run >= least_steps)
                steps = hull_of(steps, {step + 1 - run, run});
        }
    }
    return {steps.first * gain_step_symbols, steps.count * gain_step_symbols};
}

float MovingEqualiser::mean_snr() const
{
    const float* amplitudes = output_.amplitudes.data();
    return std::inner_product(amplitudes, amplitudes + symbols_, amplitudes, 0.0F) /
           static_cast<float>(symbols_);
}

Echoes MovingEqualiser::echoes(float scale) const
{
    const float snr = mean_snr();
    return {typical_paths(), scale * std::sqrt(snr), std::max(matched_snr_ / snr, 1.0F)};
}

Response MovingEqualiser::typical_paths() const
{
    Response response;
    for (const MovingPaths& antenna : antennas_) {
        for (const auto& [paths, energies] : antenna.senders) {
            const float mean = mean_of(energies.data(), energies.size());
            const auto is_nearer = [&](float a, float b) {
                return std::abs(a - mean) < std::abs(b - mean);
            };
            const size_t step =
                std::min_element(energies.begin(), energies.end(), is_nearer) - energies.begin();
            Multipath& typical = response.emplace_back();
            typical.noise = antenna.noise;
            for (const auto& [delay, gains] : paths)
                typical.paths.push_back({delay, gains[step]});
        }
    }
    return response;
}

} // namespace gr::noncoherent
