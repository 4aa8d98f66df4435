// The loop of passes over a payload, cheapest first, and the stages that each pass runs.
#include "link/rx/iterative_decoder.h"

#include "dsp/pulse.h"
#include "link/rx/equaliser.h"
#include "link/rx/payload_modem.h"
#include "link/rx/quality.h"

namespace gr::noncoherent {
namespace {

/// Each pass checks the CRC, and so lets a damaged packet through once in 2^32.
constexpr int most_passes = 2;

/// What is believed of a payload so far. Each step below takes one and returns a better one.
struct Belief {
    Symbols symbols;
    /// The modem's bits, and the symbols that they would be sent as.
    Bits bits;
    Samples sent;
    ChannelEstimate channel;
    /// The mean of what has been cancelled on the first antenna.
    gr_complex cancelled_dc;
};

/// The stages for one payload, and the trackers as they stand at its end.
struct Stages {
    FramePlan plan;
    Demodulator demodulator;
    ChannelEstimator estimator;
    Tracker tracker;
};

/// One block. Those of a differential modem, and single samples, are too short to fit a gain to.
size_t window_symbols(const Modem& modem)
{
    return modem.reference_len() == 0 && modem.block_len() > 1
               ? modem.block_len()
               : round_up(least_window_symbols * modem.tx_antennas(), modem.block_len());
}

/// Between updates of timing and carrier. In 512 symbols a clock 100 ppm off moves by 5% of one,
/// which 2 bits a symbol tolerate. Each further bit, up to 6, halves the interval.
size_t update_interval(const Modem& modem, size_t window_len)
{
    constexpr size_t for_two_bits = 512;
    const size_t bits_per_symbol = divide_up(modem.bits_per_block(), modem.block_len());
    const size_t symbols = for_two_bits >> (std::clamp<size_t>(bits_per_symbol, 2, 6) - 2);
    return std::max<size_t>(symbols / window_len, 1) * window_len;
}

Stages stages_for(const Burst& burst, const SymbolReader& reader)
{
    const Modem& modem = *burst.plan.modem;
    Tracker tracker = burst.tracker;
    const Symbols reference = reader.read(tracker.sync(), modem.reference_len());
    tracker.skip(modem.reference_len());
    return {burst.plan, Demodulator(burst.plan, reference),
            ChannelEstimator(window_symbols(modem), modem.tx_antennas()), std::move(tracker)};
}

/// Reads the payload interval by interval, each with what the decisions before it have taught.
Belief read_tracking(const SymbolReader& reader, float training_noise, Stages& stages)
{
    const Modem& modem = *stages.plan.modem;
    const size_t total = stages.plan.payload_symbols();
    const size_t window_len = stages.estimator.window_len();
    const size_t interval = update_interval(modem, window_len);
    const size_t capacity = round_up(total, window_len);

    Belief belief{
        Symbols(reader.antennas(), capacity), {}, Samples(capacity, 0), {window_len, 0, {}}, 0};
    belief.bits.reserve(stages.plan.blocks * modem.bits_per_block());
    belief.channel.windows.reserve(capacity / window_len);
    stages.tracker.reserve(capacity / window_len);
    belief.symbols.intervals.reserve(divide_up(total, interval));
    Demodulator demodulator = stages.demodulator;
    Remodulator remodulator(stages.plan);
    for (size_t first = 0; first < total; first += interval) {
        const size_t count = std::min(interval, total - first);
        reader.append(stages.tracker.sync(), count, belief.symbols);
        demodulator.decide(belief.symbols, count / modem.block_len(), belief.bits);
        remodulator.modulate(belief.bits, belief.sent);
        const auto estimate = stages.estimator.fit(belief.symbols, belief.sent, first, count);
        stages.tracker.learn(estimate, training_noise, Reference::decided);
        belief.channel.append(estimate);
    }
    return belief;
}

Belief with_bits(Belief belief, Bits bits, const Stages& stages)
{
    belief.bits = std::move(bits);
    Remodulator(stages.plan).modulate(belief.bits, belief.sent);
    belief.channel = stages.estimator.fit(belief.symbols, belief.sent);
    return belief;
}

/// The first estimate of DC had the signal for noise. This one has the believed signal taken off.
Belief with_dc_cancelled(Belief belief, const Stages& stages)
{
    auto [estimate, residual] = stages.estimator.fit_with_residual(belief.symbols, belief.sent);
    const ResidualDc dc = dc_of_residual(std::move(residual), estimate.typical_noise());
    belief.symbols = cancel_dc(std::move(belief.symbols), dc);
    belief.cancelled_dc += dc.mean;
    belief.channel = stages.estimator.fit(belief.symbols, belief.sent);
    return belief;
}

/// Better DC gives better decisions, which give better DC.
Belief refined(Belief belief, const Stages& stages)
{
    // Each round costs about as much as reading the payload, so they are few, and end with the
    // first that lowers the noise by less than half a decibel.
    constexpr int most_rounds = 4;
    constexpr double converged_ratio = 0.9;
    for (int round = 0; round < most_rounds; ++round) {
        const double noise_before = belief.channel.mean_noise();
        belief = with_dc_cancelled(std::move(belief), stages);
        Bits bits;
        Demodulator(stages.demodulator).decide(belief.symbols, stages.plan.blocks, bits);
        belief = with_bits(std::move(belief), std::move(bits), stages);
        if (belief.channel.mean_noise() > converged_ratio * noise_before)
            break;
    }
    return belief;
}

Llrs llrs_of(const Belief& belief, const Stages& stages)
{
    return Demodulator(stages.demodulator)
        .llrs(belief.symbols,
              block_knowledge(belief.symbols, belief.channel, stages.tracker, *stages.plan.modem));
}

/// Returns the last attempt at the payload. If that passed, the belief is fitted to the true bits.
std::pair<DecodedPayload, Belief> iterate(Belief belief, const Stages& stages, float training_noise)
{
    // A code that has failed is tried again only if the noise has fallen by a tenth of a decibel.
    constexpr double worthwhile_ratio = 0.98;
    const FramePlan& plan = stages.plan;
    const FrameFormat& format = *plan.format;
    const bool is_coded = plan.codec->corrects_errors();

    DecodedPayload payload{Bytes(plan.payload_size), false, {}};
    for (int pass = 0; pass < most_passes && !payload.crc_ok; ++pass) {
        if (pass == 0 && !is_coded) {
            payload = format.check_payload(plan, belief.bits);
            continue;
        }
        if (plan.modem->reference_len() == 0 &&
            is_mostly_erased(belief.channel, training_noise, plan.codec->rate()))
            break;
        if (pass > 0) {
            const double noise_before = belief.channel.mean_noise();
            if (const Llrs& learnt = payload.modem_llrs; !learnt.empty())
                belief =
                    with_bits(std::move(belief), hard_decisions(learnt, learnt.size()), stages);
            belief = refined(std::move(belief), stages);
            const bool is_cleaner = belief.channel.mean_noise() < worthwhile_ratio * noise_before;
            if (is_coded && !is_cleaner)
                break;
        }
        payload = format.decode_payload(plan, llrs_of(belief, stages));
        if (payload.crc_ok)
            belief = with_bits(std::move(belief), format.encode_payload(plan, payload.bytes.data()),
                               stages);
    }
    return {std::move(payload), std::move(belief)};
}

/// Fills in what the burst showed of the channel. `first_dc` came off before the symbols were read.
void measure(Belief belief, const Stages& stages, gr_complex first_dc, double scale, Packet& packet)
{
    // Keeps the SNR finite, within 100 dB either way.
    constexpr double least_power = 1e-10;
    if (dc_would_pass_for_noise(belief.channel, stages.plan.burst_symbols()))
        belief = with_dc_cancelled(std::move(belief), stages);
    const double signal = std::max(belief.channel.mean_signal(), least_power);
    packet.cfo = stages.tracker.carrier().mean_frequency() / two_pi;
    packet.dc = first_dc + belief.cancelled_dc / static_cast<float>(scale);
    packet.amplitude = std::sqrt(signal) / scale;
    packet.snr_db = 10 * std::log10(signal / std::max(belief.channel.mean_noise(), least_power));
}

} // namespace

Span IterativeDecoder::span(const Burst& burst) const
{
    // Beyond so many symbols the last pulse has under a thousandth of its energy left.
    constexpr size_t tail_symbols = 3;
    const size_t symbols = burst.plan.burst_symbols();
    const size_t end = symbols + tail_symbols + divide_up(clock_guard_symbols(symbols), 2);
    return {burst.origin - static_cast<int64_t>(pulse_reach * sps_),
            burst.origin + static_cast<int64_t>(end * sps_)};
}

DecodedBurst IterativeDecoder::decode(const SampleBuffer& samples, const Burst& burst) const
{
    const double scale = burst.levels.scale();
    const float noise = burst.training_noise();
    const SampleDc dc =
        combined(dc_of_samples(samples, span(burst), sps_, burst.levels), burst.dc, sps_, scale);
    const SymbolReader reader(samples, filter_, burst.origin, dc, scale);

    Stages stages = stages_for(burst, reader);
    Belief first = read_tracking(reader, noise, stages);
    auto [payload, belief] = iterate(std::move(first), stages, noise);

    DecodedBurst decoded;
    Packet& packet = decoded.packet;
    packet.payload = std::move(payload.bytes);
    packet.crc_ok = payload.crc_ok;
    packet.start = std::max<int64_t>(0, span(burst).begin + std::llround(burst.time));
    const auto doubtful = static_cast<double>(doubtful_symbols(belief.channel, noise));
    decoded.certain_until =
        burst.origin + static_cast<int64_t>(stages.tracker.sync().after(-doubtful).time);
    if (packet.crc_ok || keep_damaged_)
        measure(std::move(belief), stages, mean_dc(dc.antennas.front()), scale, packet);
    return decoded;
}

} // namespace gr::noncoherent
