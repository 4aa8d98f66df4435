// One round: the beliefs improve timing, paths, DC, carrier and levels, in that order.
#include "link/decode/estimation.h"

#include "link/estimate/clock_error.h"
#include "link/estimate/drift.h"
#include "link/estimate/feedback.h"
#include "link/estimate/flat_channel.h"

namespace gr::noncoherent {
namespace {

/// Still paths seldom reach it, and those that move enough to cost a packet give several times
/// more.
constexpr float least_motion_evidence = 10;

/// Far more than the training symbols need, as beliefs are not quite free of the noise.
constexpr float least_faint_echo_evidence = 4 * least_echo_evidence;

} // namespace

Estimation::Estimation(const SymbolReader& reader, const Burst& burst, Following following)
    : reader_(reader),
      burst_(burst),
      plan_(burst.plan),
      following_(following),
      has_pilots_(plan_.format->has_pilots(plan_)),
      first_(plan_.payload_start()),
      training_(burst.training_level()),
      tracker_(burst.tracker),
      reference_(reader.read(tracker_.sync(), plan_.modem->reference_len())),
      fit_(following == Following::carrier ? read_through(reader, burst, reference_, tracker_)
                                           : PayloadFit{{0, 0}, {}, {0, Grounds::extrinsic}, {}, 0})
{
    intervals_.push_back({0, first_, burst.start});
    for (const auto& [first, count, sync] : fit_.symbols.intervals)
        intervals_.push_back({first_ + first, count, sync});
    carrier_ = tracker_.carrier().smoothed();
    if (follows_paths())
        start_paths();
}

Bits Estimation::decisions()
{
    equalise_first();
    if (fit_.sent.grounds == Grounds::decided)
        return fit_.bits;
    Bits bits;
    Demodulator(plan_, reference_).decide(fit_.symbols, plan_.blocks, bits);
    return bits;
}

bool Estimation::is_coherent() const
{
    return tracker_.follows_phase() && plan_.modem->reference_len() == 0;
}

Llrs Estimation::demodulate(const Llrs& priors)
{
    if (follows_paths()) {
        equalise_first();
        CoherentDemodulator demodulator(plan_);
        if (!priors.empty()) {
            paths_->equalise(halves_, demodulator.beliefs(paths_->output(), llrs_, priors));
            calibrate(demodulator.posterior(), first_, paths_->output());
        }
        return llrs_ = demodulator.llrs(paths_->output(), priors);
    }
    if (levels_.empty()) {
        levels_ = levels_by_power(fit_.channel, training_);
        if (is_coherent())
            take_carrier_off(carrier_);
        fit_levels();
    } else if (has_pilots_ && !priors.empty()) {
        learn_from(priors);
    }
    const size_t block_len = plan_.modem->block_len();
    auto blocks = block_knowledge(levels_, fit_.channel.window_len / block_len, plan_.blocks);
    if (is_coherent())
        add_phases(carrier_, first_, block_len, blocks);
    return llrs_ = Demodulator(plan_, reference_).llrs(fit_.symbols, std::move(blocks), priors);
}

void Estimation::take_carrier_off(Track carrier)
{
    carrier_ = std::move(carrier);
    fit_.symbols = with_carrier(fit_.symbols, fit_.channel.window_len, carrier_, first_);
    if (fit_.sent.grounds != Grounds::decided) // their levels do not depend on the phase
        fit_ = refitted(std::move(fit_), plan_);
}

void Estimation::fit_levels()
{
    // At the SNR of an iterative code so many decisions are wrong that they misjudge the noise.
    const float known_noise = plan_.codec->is_iterative() ? burst_.training_noise() : 0;
    levels_ = fit_.sent.grounds == Grounds::decided
                  ? levels_by_decisions(fit_.channel, plan_.modem->reference_len() > 0, known_noise)
                  : levels_by_beliefs(fit_.channel, fit_.sent, levels_, training_, first_);
}

/// The decoder's extrinsic LLRs alone would not do. Their scale follows that of its input, so the
/// noise estimate would swing further in each round.
void Estimation::learn_from(const Llrs& priors)
{
    fit_.sent = posterior_symbols(plan_, summed(llrs_, priors), capacity_for(plan_));
    fit_ = refitted(std::move(fit_), plan_);
    // Timing and DC soon settle, so without echoes they are fitted ever more rarely.
    ++rounds_;
    if (paths_ || burst_.combining.equaliser || looks_for_echoes_ ||
        (rounds_ & (rounds_ - 1)) == 0) {
        improve_timing();
        read_again();
        with_dc_ = fit_.symbols;
        fit_ = with_dc_cancelled(std::move(fit_), plan_);
    }
    take_carrier_off(burst_.tracker.carrier_through(fit_.channel, levels_, carrier_));
    fit_levels();
}

void Estimation::improve_timing()
{
    TimingTracker by_beliefs(burst_.start);
    // The first reading has timed the training symbols.
    for (auto interval = intervals_.begin() + 1; interval != intervals_.end(); ++interval) {
        const auto& [first, count, sync] = *interval;
        const double middle = static_cast<double>(count) / 2;
        by_beliefs.observe(
            static_cast<double>(first) + middle, sync.after(middle).time,
            fit_.channel.timing_error({first - first_, count}, least_noise_of(levels_)));
    }
    const TimingTracker& timing = tracker_.timing();
    const Track clock = timing.smoothed_with(by_beliefs);
    for (auto& [first, count, sync] : intervals_)
        sync = timing.along(clock, sync, static_cast<double>(first), static_cast<double>(count));
}

SoftSymbols Estimation::extrinsic_beliefs() const
{
    const size_t count = plan_.payload_symbols();
    Equalised seen{fit_.symbols.antennas[0], std::vector<float>(count)};
    for (size_t n = 0; n < count; ++n) {
        const auto [amplitude, noise] = levels_[n / fit_.channel.window_len];
        const float scale = 1 / std::sqrt(noise);
        seen.symbols[n] *= scale;
        seen.amplitudes[n] = amplitude * scale;
    }
    SoftSymbols beliefs = prior_symbols(plan_, count);
    make_extrinsic(fit_.sent, seen, 0, {0, count}, 1, beliefs);
    return beliefs;
}

/// With the carrier off.
void Estimation::read_again()
{
    const size_t window_len = fit_.channel.window_len;
    if (std::exchange(looks_for_echoes_, false) || paths_ || burst_.combining.equaliser) {
        auto intervals = intervals_;
        intervals.back().count += echo_reach;
        const bool is_first = !paths_;
        if (is_first)
            paths_.emplace(equaliser_from_training());
        paths_->equalise(with_carrier(reader_.read_halves(intervals), window_len, carrier_, 0),
                         extrinsic_beliefs());
        if (!is_first || burst_.combining.equaliser ||
            paths_->echo_evidence() > least_faint_echo_evidence)
            return take_equalised();
    }
    read_as_at_first();
}

void Estimation::read_as_at_first()
{
    paths_.reset();
    Symbols read(1, capacity_for(plan_));
    for (auto interval = intervals_.begin() + 1; interval != intervals_.end(); ++interval)
        reader_.append(interval->sync, interval->count, read);
    fit_.symbols = with_carrier(read, fit_.channel.window_len, carrier_, first_);
}

MovingEqualiser Estimation::equaliser_from_training() const
{
    const auto [amplitude, noise] = burst_.training_level();
    const TxAntennas tx = plan_.tx_antennas();
    Multipath flat{{}, std::max(noise, least_noise)};
    if (tx.count == 1)
        flat.paths = {{0, amplitude}};
    return {known_symbols(plan_), plan_.payload_symbols(), tx,
            burst_.combining.equaliser ? burst_.combining.equaliser->response()
            : burst_.paths.empty()     ? Response(reader_.antennas() * tx.count, flat)
                                       : burst_.paths,
            follows_paths() ? Motion::moving : Motion::still};
}

/// Paths could follow a wrong clock too, but only as if they moved fast.
void Estimation::read_on_own_clock()
{
    const size_t count = plan_.burst_symbols() + echo_reach;
    Sync sync = burst_.start;
    halves_ = reader_.read_halves({{0, count, sync}});
    const double stretch = clock_error_of(halves_) * sync.period;
    if (stretch == 0)
        return;
    sync.period += stretch;
    sync.frequency *= sync.period / burst_.start.period;
    // The paths are known at the time of the training symbols.
    const auto trained = static_cast<double>(plan_.training_start());
    sync.time -= stretch * trained;
    sync.phase -= (sync.frequency - burst_.start.frequency) * trained;
    halves_ = reader_.read_halves({{0, count, sync}});
}

void Estimation::start_paths()
{
    const size_t count = plan_.payload_symbols();
    read_on_own_clock();
    paths_.emplace(equaliser_from_training());
    SoftSymbols beliefs = prior_symbols(plan_, count);
    if (following_ == Following::paths_by_decisions) {
        // Each stride costs a fit, whatever its length.
        constexpr size_t least_stride = 64;
        CoherentDemodulator demodulator(plan_);
        paths_->sweep(halves_, beliefs, least_stride, [&](const Equalised& output, Range part) {
            return demodulator.believe(output, part, beliefs);
        });
    }
    paths_->refit(halves_, beliefs);
    first_beliefs_ = std::move(beliefs);
}

/// Not with the first fit, since a hypothesis whose paths stand still is dropped before it is used.
void Estimation::equalise_first()
{
    if (!first_beliefs_)
        return;
    paths_->equalise(halves_, *std::exchange(first_beliefs_, std::nullopt));
    take_equalised();
    // A sweep that has lost its way finds motion too, so pilots are believed where there are any.
    const bool is_telling =
        following_ == Following::paths_by_pilots || piloted(*plan_.modem) == nullptr;
    first_doppler_spread_ = is_telling && paths_->explain_burst() ? doppler_spread() : 0;
}

/// Brings it to a power of 1, as all symbols have.
void Estimation::take_equalised()
{
    const Equalised& output = paths_->output();
    const size_t count = plan_.payload_symbols();
    scale_ = 1 / std::sqrt(1 + paths_->mean_snr());
    const auto scaled = [&](Range part, size_t capacity) {
        Symbols symbols(1, capacity);
        std::transform(&output.symbols[part.first], &output.symbols[part.first + part.count],
                       symbols.antennas[0].data(), [&](gr_complex one) { return scale_ * one; });
        return symbols;
    };
    training_ = {scale_ * output.amplitudes[first_ / 2], square(scale_)};
    const size_t reference_len = plan_.modem->reference_len();
    reference_ = scaled({first_ - reference_len, reference_len}, reference_len);
    Symbols payload = scaled({first_, count}, capacity_for(plan_));
    payload.intervals = std::move(fit_.symbols.intervals);
    if (payload.intervals.empty())
        payload.intervals = {{0, count, halves_.sync_at(first_)}};
    fit_.symbols = std::move(payload);

    const size_t window_len = estimator_for(*plan_.modem).window_len();
    levels_.resize(divide_up(count, window_len));
    for (size_t i = 0; i < levels_.size(); ++i)
        levels_[i] = {scale_ * output.amplitudes[first_ + i * window_len], square(scale_)};
}

/// Better DC gives better decisions, which give better DC.
bool Estimation::refit_dc()
{
    // Each round costs about as much as reading the payload, so they are few, and end with the
    // first that lowers the noise by less than half a decibel.
    constexpr int most_rounds = 4;
    constexpr double converged_ratio = 0.9;
    // A tenth of a decibel.
    constexpr double worthwhile_ratio = 0.98;
    const double first_noise = fit_.channel.mean_noise();
    for (int round = 0; round < most_rounds; ++round) {
        const double noise_before = fit_.channel.mean_noise();
        fit_ = with_dc_cancelled(std::move(fit_), plan_);
        Bits bits;
        Demodulator(plan_, reference_).decide(fit_.symbols, plan_.blocks, bits);
        fit_ = with_bits(std::move(fit_), std::move(bits), plan_);
        if (fit_.channel.mean_noise() > converged_ratio * noise_before)
            break;
    }
    if (!levels_.empty())
        fit_levels();
    return fit_.channel.mean_noise() < worthwhile_ratio * first_noise;
}

double Estimation::drift() const
{
    // Every block counts alike, so of a midamble only so much is taken.
    const size_t block_len = plan_.modem->block_len();
    const SoftSymbols prior = prior_symbols(plan_, plan_.payload_symbols());
    Samples pilots(first_);
    for (size_t n = 0; n < prior.means.size(); ++n)
        pilots.push_back(prior.means[n % block_len] != 0.0F ? prior.means[n] : 0);
    return drift_by_pilots(halves_, pilots, block_len, plan_.tx_antennas());
}

bool Estimation::shows_motion() const { return paths_->motion_evidence() > least_motion_evidence; }

double Estimation::doppler_spread() const { return shows_motion() ? paths_->doppler_spread() : 0; }

Findings Estimation::conclude(Bits sent)
{
    const auto length = static_cast<double>(plan_.burst_symbols());
    double frequency = (carrier_.value_at(length) - carrier_.value_at(0)) / length;
    if (follows_paths()) {
        equalise_first();
        if (!sent.empty()) { // or the paths' errors would pass for noise
            SoftSymbols known(capacity_for(plan_), Grounds::decided);
            Remodulator(plan_).modulate(sent, known.means);
            paths_->equalise(halves_, known);
        }
        take_equalised();
        frequency = halves_.intervals.front().sync.frequency + paths_->frequency();
    }
    // Fitted DC can mimic any few symbols, and so hide that they were never received. And the turbo
    // equaliser evens out what has befallen a burst that failed.
    if (with_dc_) {
        fit_.symbols = std::move(*with_dc_);
        fit_.cancelled_dc = 0;
        if (paths_ && sent.empty())
            read_as_at_first();
    }
    if (!sent.empty() || fit_.sent.grounds != Grounds::decided) {
        Bits bits = sent.empty() ? decisions() : std::move(sent);
        fit_ = with_bits(std::move(fit_), std::move(bits), plan_);
    }
    std::optional<Echoes> echoes;
    if (paths_)
        echoes = paths_->echoes(scale_);
    else if (burst_.combining.equaliser)
        echoes = burst_.combining.equaliser->echoes();
    const Sync end = fit_.symbols.sync_at(fit_.symbols.size());
    if (!follows_paths())
        return {std::move(fit_), frequency, end, std::move(echoes), std::nullopt};
    return {std::move(fit_),   frequency,        end,
            std::move(echoes), doppler_spread(), paths_->covered()};
}

} // namespace gr::noncoherent
