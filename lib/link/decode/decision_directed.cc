// Reads a payload interval by interval, each with what the decisions before it have taught.
#include "link/decode/estimation.h"
#include "link/decode/payload_modem.h"
#include "link/estimate/flat_channel.h"
#include "link/estimate/gardner.h"

namespace gr::noncoherent {
namespace {

/// In symbols. Over so many, a settling oscillator's frequency moves by 0.01 radians per symbol.
constexpr size_t shortest_interval = 64;

/// Between updates of timing and carrier. In 512 symbols a clock 100 ppm off moves by 5% of one,
/// which 2 bits per symbol tolerate. Each further bit, up to 6, halves the interval.
size_t update_interval(const Modem& modem, size_t window_len)
{
    constexpr size_t for_two_bits = 512;
    const size_t bits_per_symbol = divide_up(modem.bits_per_block(), modem.block_len());
    const size_t symbols = for_two_bits >> (std::clamp<size_t>(bits_per_symbol, 2, 6) - 2);
    return std::max<size_t>(symbols / window_len, 1) * window_len;
}

class DecisionDirected final : public Estimation
{
public:
    DecisionDirected(const SymbolReader& reader, const Burst& burst)
        : plan_(burst.plan),
          training_noise_(burst.training_noise()),
          equaliser_(burst.combining.equaliser),
          tracker_(burst.tracker),
          demodulator_(plan_, reader.read(tracker_.sync(), plan_.modem->reference_len())),
          decided_(read(reader))
    {
    }

    Bits decisions() const override { return decided_.bits; }

    Llrs demodulate(const Llrs& priors) override
    {
        // At the SNR of an iterative code so many decisions are wrong that they misjudge the noise.
        const float known_noise = plan_.codec->is_iterative() ? training_noise_ : 0;
        return Demodulator(demodulator_)
            .llrs(decided_.symbols,
                  block_knowledge(decided_.symbols, decided_.channel, tracker_, *plan_.modem,
                                  known_noise),
                  priors);
    }

    /// Better DC gives better decisions, which give better DC.
    bool refit_dc() override
    {
        // Each round costs about as much as reading the payload, so they are few, and end with the
        // first that lowers the noise by less than half a decibel.
        constexpr int most_rounds = 4;
        constexpr double converged_ratio = 0.9;
        // A tenth of a decibel.
        constexpr double worthwhile_ratio = 0.98;
        const double first_noise = decided_.channel.mean_noise();
        for (int round = 0; round < most_rounds; ++round) {
            const double noise_before = decided_.channel.mean_noise();
            decided_ = with_dc_cancelled(std::move(decided_), plan_);
            Bits bits;
            Demodulator(demodulator_).decide(decided_.symbols, plan_.blocks, bits);
            decided_ = with_bits(std::move(decided_), std::move(bits), plan_);
            if (decided_.channel.mean_noise() > converged_ratio * noise_before)
                break;
        }
        return decided_.channel.mean_noise() < worthwhile_ratio * first_noise;
    }

    Findings conclude(Bits sent) override
    {
        if (!sent.empty())
            decided_ = with_bits(std::move(decided_), std::move(sent), plan_);
        return {std::move(decided_), tracker_.carrier().mean_frequency(), tracker_.sync(),
                equaliser_};
    }

private:
    DecisionFit read(const SymbolReader& reader)
    {
        const Modem& modem = *plan_.modem;
        const ChannelEstimator estimator = estimator_for(modem);
        const size_t total = plan_.payload_symbols();
        const size_t window_len = estimator.window_len();
        const size_t interval = update_interval(modem, window_len);
        const size_t capacity = round_up(total, window_len);

        DecisionFit decided{
            Symbols(reader.antennas(), capacity), {}, Samples(capacity, 0), {window_len, 0, {}}, 0};
        decided.bits.reserve(plan_.blocks * modem.bits_per_block());
        decided.channel.windows.reserve(capacity / window_len);
        decided.symbols.intervals.reserve(divide_up(total, interval));
        tracker_.reserve(capacity / window_len);
        tracker_.skip(modem.reference_len());
        Demodulator demodulator = demodulator_;
        Remodulator remodulator(plan_);
        for (size_t first = 0, count = 0; first < total; first += count) {
            // Intervals grow as the carrier proves steady.
            const size_t proven = tracker_.carrier().is_settling() ? 0 : first;
            count = std::min({round_up(std::max(proven, shortest_interval), window_len), interval,
                              total - first});
            reader.append(tracker_.sync(), count, decided.symbols);
            demodulator.decide(decided.symbols, count / modem.block_len(), decided.bits);
            remodulator.modulate(decided.bits, decided.sent);
            const auto estimate = estimator.fit(decided.symbols, decided.sent, first, count);
            const TimingError timing_error =
                plan_.codec->is_iterative()
                    ? gardner_error(reader, decided.symbols, training_noise_)
                    : estimate.timing_error(training_noise_);
            tracker_.learn(estimate, timing_error, training_noise_, Reference::decided);
            decided.channel.append(estimate);
        }
        return decided;
    }

    FramePlan plan_;
    float training_noise_;
    std::shared_ptr<const Equaliser> equaliser_;
    /// The tracker stands at the end of the payload, and the demodulator at its start.
    Tracker tracker_;
    Demodulator demodulator_;
    DecisionFit decided_;
};

} // namespace

std::unique_ptr<Estimation> make_decision_directed(const SymbolReader& reader, const Burst& burst)
{
    return std::make_unique<DecisionDirected>(reader, burst);
}

} // namespace gr::noncoherent
