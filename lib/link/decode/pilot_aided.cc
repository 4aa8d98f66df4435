// Reads a whole burst by its training symbols and pilots, and again with each round of the
// decoder's beliefs, which act as more pilots.
#include "link/decode/estimation.h"
#include "link/decode/payload_modem.h"
#include "link/estimate/flat_channel.h"
#include "link/estimate/gardner.h"
#include "link/estimate/soft_estimator.h"
#include "link/estimate/turbo_equaliser.h"

namespace gr::noncoherent {
namespace {

/// Between updates of timing and carrier. A clock 100 ppm off moves by under 3% of a symbol in it.
constexpr size_t interval_symbols = 256;

class PilotAided final : public Estimation
{
public:
    PilotAided(const SymbolReader& reader, const Burst& burst, const PilotedModem& modem)
        : reader_(reader),
          plan_(burst.plan),
          modem_(modem),
          start_(burst.start),
          training_len_(plan_.format->layout().blank.size()),
          expected_(expect_burst(plan_, modem, {})),
          timing_(burst.tracker.timing()),
          equaliser_(burst.combining.equaliser),
          symbols_(1, 0)
    {
        read_first(burst.training_noise());
    }

    Bits decisions() const override
    {
        Bits bits;
        Demodulator(plan_, Symbols(1, 0)).decide(payload(), plan_.blocks, bits);
        return bits;
    }

    void look_for_echoes() override { looks_for_echoes_ = true; }

    bool is_steady() const override
    {
        // Noise alone seldom spreads the windows' amplitudes by 2 dB, or their noise by 4.
        constexpr float amplitude_ratio = 1.26F;
        constexpr float noise_ratio = 2.5F;
        const auto is_within = [&](float GainAndNoise::*part, float ratio) {
            const auto [least, most] = std::minmax_element(
                levels_.begin(), levels_.end(),
                [&](GainAndNoise a, GainAndNoise b) { return a.*part < b.*part; });
            return (*most).*part < ratio * (*least).*part;
        };
        return is_within(&GainAndNoise::amplitude, amplitude_ratio) &&
               is_within(&GainAndNoise::noise, noise_ratio);
    }

    Llrs demodulate(const Llrs& priors) override
    {
        if (!priors.empty())
            learn_from(priors);
        llrs_ = Demodulator(plan_, Symbols(1, 0)).llrs(payload(), knowledge(), priors);
        return llrs_;
    }

    Findings conclude(Bits sent) override
    {
        // Fitted DC can mimic any few symbols, and so hide that they were never received.
        DecisionFit decided{(with_dc_ ? *with_dc_ : symbols_).from(training_len_), {}, {}, {}, 0};
        const auto last = static_cast<double>(symbols_.size());
        return {with_bits(std::move(decided), sent.empty() ? decisions() : std::move(sent), plan_),
                (carrier_.value_at(last) - carrier_.value_at(0)) / last,
                symbols_.sync_at(symbols_.size()), equaliser_};
    }

private:
    Symbols payload() const { return symbols_.from(training_len_); }

    /// Each interval is read with the timing and the carrier that those before it have shown.
    void read_first(float training_noise)
    {
        const size_t total = plan_.burst_symbols();
        const size_t window_len = round_up(least_window_symbols, plan_.modem->block_len());
        const size_t interval = interval_symbols / window_len * window_len;
        // The burst's levels bring signal and noise together to 1. No header survives at -13 dB.
        constexpr float least_signal = 0.05F;
        const GainAndNoise training_level{std::sqrt(std::max(1 - training_noise, least_signal)),
                                          training_noise};
        Symbols read(1, total);
        CarrierTracker carrier(start_.frequency);
        carrier.reserve(total / least_window_symbols);
        for (Sync sync = timing_.corrected(start_, 0); read.size() < total;) {
            const size_t first = read.size();
            const bool is_training = first == 0;
            const size_t count = is_training ? training_len_ : std::min(interval, total - first);
            reader_.append(sync, count, read);
            if (!is_training)
                observe_timing(timing_, read.intervals.back(),
                               gardner_error(reader_, read, training_noise));

            const size_t step = is_training ? least_window_symbols : window_len;
            for (size_t n = first; n < first + count; n += step) {
                windows_.push_back({n, std::min(step, first + count - n)});
                levels_.push_back(level_by_power(read, windows_.back(), training_level));
                SoftEstimator(read, expected_)
                    .observe_phase(windows_.back(), levels_.back(), carrier);
            }
            sync = timing_.corrected(sync.after(static_cast<double>(count)),
                                     static_cast<double>(read.size()));
            sync.frequency = std::clamp(carrier.frequency(), -pi, pi);
        }
        intervals_ = read.intervals;
        follow(read, carrier);
    }

    static void
    observe_timing(TimingTracker& timing, const Symbols::Interval& interval, TimingError error)
    {
        const double middle = static_cast<double>(interval.count) / 2;
        timing.observe(static_cast<double>(interval.first) + middle,
                       interval.sync.after(middle).time, error);
    }

    /// Takes the smoothed carrier off, and fits the levels to what is left.
    void follow(const Symbols& symbols, const CarrierTracker& carrier)
    {
        carrier_ = carrier.smoothed_track();
        symbols_ = with_carrier(symbols, windows_, carrier_);
        levels_ = SoftEstimator(symbols_, expected_).levels(windows_, std::move(levels_));
    }

    /// The decoder's extrinsic LLRs alone would not do. Their scale follows that of its input, so
    /// the noise estimate would swing further in each round.
    void learn_from(const Llrs& extrinsic)
    {
        std::transform(llrs_.begin(), llrs_.end(), extrinsic.begin(), llrs_.begin(), std::plus<>());
        expected_ = expect_burst(plan_, modem_, llrs_);
        expected_.is_posterior = true;

        // Timing and DC soon settle, so without echoes they are fitted ever more rarely.
        ++rounds_;
        const bool is_due = equaliser_ || looks_for_echoes_ || (rounds_ & (rounds_ - 1)) == 0;
        const Symbols symbols =
            is_due ? with_timing_and_dc_refitted(extrinsic) : std::move(symbols_);

        CarrierTracker carrier(start_.frequency);
        carrier.reserve(windows_.size());
        const SoftEstimator estimator(symbols, expected_);
        for (size_t i = 0; i < windows_.size(); ++i)
            estimator.observe_phase(windows_[i], levels_[i], carrier);
        follow(symbols, carrier);
    }

    Symbols with_timing_and_dc_refitted(const Llrs& extrinsic)
    {
        improve_timing();
        with_dc_ = read_again(extrinsic);
        auto [residual, spread] = SoftEstimator(*with_dc_, expected_).residual(windows_, levels_);
        return cancel_dc(*with_dc_, dc_of_residual(std::move(residual), spread));
    }

    void improve_timing()
    {
        TimingTracker by_beliefs(start_);
        const SoftEstimator estimator(symbols_, expected_);
        for (const Symbols::Interval& interval : intervals_)
            if (interval.first > 0) // the first reading has timed the training symbols
                observe_timing(
                    by_beliefs, interval,
                    estimator.timing_error({interval.first, interval.count}, windows_, levels_));
        const Track clock = timing_.smoothed_with(by_beliefs);
        for (auto& [first, count, sync] : intervals_)
            sync =
                timing_.along(clock, sync, static_cast<double>(first), static_cast<double>(count));
    }

    /// With the carrier off.
    Symbols read_again(const Llrs& extrinsic)
    {
        if (std::exchange(looks_for_echoes_, false) || equaliser_) {
            const SoftSymbols beliefs = expect_burst(plan_, modem_, extrinsic);
            if (auto better =
                    equalise_again(equaliser_.get(), read_halves(), beliefs, windows_, levels_)) {
                equaliser_ = std::move(better->equaliser);
                levels_ = std::move(better->levels);
                return std::move(better->symbols);
            }
        }
        Symbols read(1, symbols_.size());
        for (const auto& [first, count, sync] : intervals_)
            reader_.append(sync, count, read);
        return with_carrier(read, windows_, carrier_);
    }

    Symbols read_halves() const
    {
        auto intervals = intervals_;
        intervals.back().count += echo_reach;
        auto windows = windows_;
        windows.push_back({symbols_.size(), echo_reach});
        return with_carrier(reader_.read_halves(intervals), windows, carrier_);
    }

    std::vector<ChannelKnowledge> knowledge() const
    {
        const size_t length = plan_.modem->block_len();
        std::vector<ChannelKnowledge> blocks;
        blocks.reserve(plan_.blocks);
        auto state = carrier_.states.begin();
        for (size_t i = training_len_ / least_window_symbols; i < windows_.size(); ++i) {
            while (state + 1 != carrier_.states.end() &&
                   state->time < static_cast<double>(windows_[i].first))
                ++state;
            blocks.insert(
                blocks.end(), windows_[i].count / length,
                {levels_[i].noise, levels_[i].amplitude,
                 static_cast<float>(1 / std::max(state->value_var, least_phase_variance))});
        }
        return blocks;
    }

    const SymbolReader& reader_;
    FramePlan plan_;
    const PilotedModem& modem_;
    Sync start_;
    size_t training_len_;
    /// It covers the whole burst, as do the symbols and their windows.
    SoftSymbols expected_;

    /// What the first reading has shown.
    TimingTracker timing_;
    std::vector<Range> windows_;

    /// The latest estimates. Carrier and echoes have been removed from the symbols.
    std::vector<Symbols::Interval> intervals_;
    std::shared_ptr<const Equaliser> equaliser_;
    int rounds_ = 0;
    bool looks_for_echoes_ = false;
    Track carrier_;
    Symbols symbols_;
    std::vector<GainAndNoise> levels_;
    /// The symbols before the DC that the beliefs showed came off.
    std::optional<Symbols> with_dc_;
    Llrs llrs_;
};

} // namespace

std::unique_ptr<Estimation>
make_pilot_aided(const SymbolReader& reader, const Burst& burst, const PilotedModem& pilots)
{
    return std::make_unique<PilotAided>(reader, burst, pilots);
}

} // namespace gr::noncoherent
