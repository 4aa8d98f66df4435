// Runs the turbo loop on an estimation, and measures the channel after it.
#include "link/decode/payload_hypothesis.h"

#include "dsp/pulse.h"
#include "link/decode/quality.h"

namespace gr::noncoherent {
namespace {

/// The decoder's iterations. A burst with a decibel to spare is done in the first round, and each
/// later one costs far more in estimation than in these.
constexpr int first_iterations = 10;
constexpr int later_iterations = 8;

/// Fills in what the burst showed of the channel. `first_dc` came off before the symbols were read.
void measure(Findings& findings, const Burst& burst, gr_complex first_dc, Packet& packet)
{
    // Keeps the SNR finite, within 100 dB either way.
    constexpr double least_power = 1e-10;
    const FramePlan& plan = burst.plan;
    const double scale = burst.levels.scale();
    PayloadFit& decided = findings.decided;
    if (dc_would_pass_for_noise(decided.channel, plan.burst_symbols()))
        decided = with_dc_cancelled(std::move(decided), plan);
    double signal = std::max(decided.channel.mean_signal(), least_power);
    const double noise =
        decided.channel.mean_noise() -
        decided.channel.mean_mistiming() / static_cast<double>(decided.symbols.antennas.size());
    double snr = signal / std::max(noise, least_power);
    packet.dc = first_dc;
    if (const std::optional<Echoes>& echoes = findings.echoes) {
        const size_t pairs = echoes->response.size();
        const TxAntennas tx = plan.tx_antennas();
        double energy = 0;
        for (size_t pair = 0; pair < pairs; ++pair)
            if (const float weight = burst.combining.weight(pair / tx.count); weight > 0)
                energy += echoes->response[pair].energy() / square(weight);
        const size_t rx_antennas = pairs / tx.count;
        signal *= std::max(energy, least_power) / static_cast<double>(rx_antennas * tx.turns()) /
                  square(echoes->amplitude);
        // A space-time modem's SNR is that at one receive antenna.
        const size_t combined = tx.turns() > 1 ? rx_antennas : 1;
        snr *= echoes->loss / static_cast<double>(combined);
    } else if (burst.combining.weights.empty()) {
        packet.dc += decided.cancelled_dc / static_cast<float>(scale);
    }
    const auto [drift, about] = burst.corrections.drift;
    const auto to_middle = static_cast<double>(burst.sample_of(plan.burst_symbols() / 2) - about);
    packet.cfo = (findings.frequency + drift * to_middle / static_cast<double>(burst.sps)) / two_pi;
    packet.amplitude = std::sqrt(signal) / scale;
    packet.snr_db = 10 * std::log10(snr);
    if (packet.mirrored) {
        packet.cfo = -packet.cfo;
        packet.dc = std::conj(packet.dc);
    }
}

SampleDc dc_of_burst(const SampleBuffer& samples, const Burst& burst, Following following)
{
    const Span span = span_of(burst);
    // A signal that has grown since the training symbols would pass for steps of DC.
    const AntennaPowers levels = following != Following::carrier
                                     ? powers_beside_dc(samples, samples.held(span), burst.sps)
                                     : burst.levels;
    return combined(dc_of_samples(samples, span, burst.sps, levels), burst.dc, burst.sps,
                    burst.levels.scale());
}

} // namespace

Span span_of(const Burst& burst)
{
    // Beyond so many symbols the last pulse has under a thousandth of its energy left.
    constexpr size_t tail_symbols = 3;
    const size_t symbols = burst.plan.burst_symbols();
    size_t lag = 0;
    if (burst.combining.equaliser)
        for (const Multipath& antenna : burst.combining.equaliser->response())
            lag = std::max(lag, antenna.lag());
    const size_t end = symbols + lag + tail_symbols + divide_up(clock_guard_symbols(symbols), 2);
    return {span_of(burst.origin, symbols, burst.sps).begin, burst.sample_of(end)};
}

int64_t planned_end(const Burst& burst)
{
    // Echoes can move the first symbol's time by so many.
    constexpr size_t early_symbols = 2;
    const size_t symbols = burst.plan.burst_symbols();
    const size_t unsure = early_symbols + clock_guard_symbols(symbols) +
                          least_doubtful_symbols(estimator_for(*burst.plan.modem).window_len());
    return burst.sample_of(
        std::max(symbols - std::min(unsure, symbols), burst.plan.format->layout().blank.size()));
}

DecodedBurst unread(const Burst& burst, Inspecting detail)
{
    const Span span = span_of(burst);
    DecodedBurst decoded{{}, span};
    Packet& packet = decoded.packet;
    packet.payload.resize(burst.plan.payload_size);
    packet.crc_ok = false;
    packet.start = std::max<int64_t>(0, span.begin + std::llround(burst.start.time));
    packet.mode = burst.plan.mode != nullptr ? burst.plan.mode->name : "";
    packet.mirrored = burst.corrections.mirror;
    if (detail != Inspecting::nothing)
        decoded.report = inspect_training(burst, packet);
    return decoded;
}

PayloadHypothesis::PayloadHypothesis(CorrectedSamples samples, Burst burst, Following following)
    : samples_(std::move(samples)),
      burst_(std::move(burst)),
      dc_(dc_of_burst(samples_.samples(), burst_, following)),
      reader_(samples_.samples(),
              link_filter(burst_.sps),
              burst_.origin,
              dc_,
              burst_.levels.scale(),
              burst_.combining),
      estimation_(reader_, burst_, following),
      payload_{Bytes(burst_.plan.payload_size)}
{
}

void PayloadHypothesis::decode()
{
    const FramePlan& plan = burst_.plan;
    if (!plan.codec->corrects_errors())
        payload_ = check_payload(plan, bit_chain(plan).decode(estimation_.decisions()));
    else
        start_loop();
}

bool PayloadHypothesis::is_promising() const
{
    // Moving paths are learnt along with the bits, so a slow start says little of the end.
    if (follows_paths())
        return true;
    // Of 2500 bursts at their threshold, none that had less after the first rounds was ever
    // decoded.
    constexpr float least_sureness = 0.2F;
    // With no echoes to learn, under 1% of those that are decoded fall behind that pace. It spares
    // those that fail a third of their rounds.
    constexpr float least_growth = 0.12F;
    constexpr float free_rounds = 1.5F;
    const bool is_plain = is_steady() && !estimation_.is_equalised();
    const float rounds =
        is_plain ? std::max(static_cast<float>(later_rounds_) - free_rounds, 0.0F) : 0;
    return sureness() > least_sureness + least_growth * rounds;
}

void PayloadHypothesis::iterate()
{
    ++later_rounds_;
    payload_ = check_payload(burst_.plan, loop_->run_round(later_iterations));
}

void PayloadHypothesis::iterate_looking_for_echoes()
{
    estimation_.look_for_echoes();
    iterate();
}

void PayloadHypothesis::refit_dc()
{
    // Without a code, LLRs may succeed where decisions failed, even if nothing else has changed.
    if (estimation_.refit_dc() || !loop_)
        start_loop();
}

void PayloadHypothesis::start_loop()
{
    const FramePlan& plan = burst_.plan;
    const BitChain chain = bit_chain(plan);
    const auto demodulate = [this, &plan](const Llrs& priors) {
        return without_midamble(plan, estimation_.demodulate(with_midamble(plan, priors)));
    };
    loop_.emplace(chain, demodulate,
                  burst_.earlier.empty()
                      ? Decoder()
                      : plan.mode->extended_codec.decoder(chain.info_bits(), chain.coded_bits(),
                                                          burst_.earlier));
    payload_ = check_payload(burst_.plan, loop_->run_round(first_iterations));
    if (plan.is_extended())
        first_llrs_ = loop_->llrs();
}

std::pair<Extension, Transmission> PayloadHypothesis::transmission() const
{
    return burst_.plan.mode->extended_codec.split(first_llrs_);
}

DecodedBurst PayloadHypothesis::conclude(Inspecting detail, bool keep_damaged)
{
    DecodedBurst decoded = unread(burst_, Inspecting::nothing);
    Packet& packet = decoded.packet;
    packet.payload = std::move(payload_.bytes);
    packet.crc_ok = payload_.crc_ok;
    if (packet.crc_ok && burst_.plan.is_extended())
        decoded.extension = payload_.extension;
    if (!packet.crc_ok && !keep_damaged && detail == Inspecting::nothing)
        return decoded;

    const bool corrects = packet.crc_ok && loop_;
    Findings findings = estimation_.conclude(
        corrects ? encode_payload(burst_.plan, packet.payload.data(), payload_.extension) : Bits());
    if (packet.crc_ok)
        decoded.unexplained = unexplained(findings);
    measure(findings, burst_, mean_dc(dc_.antennas.front()), packet);
    if (detail != Inspecting::nothing) {
        decoded.report = inspect_training(burst_, packet);
        inspect_payload(findings, burst_.plan, packet, detail, *decoded.report);
    }
    return decoded;
}

Span PayloadHypothesis::unexplained(const Findings& findings) const
{
    const ChannelEstimate& channel = findings.decided.channel;
    const auto before_end = [&](size_t symbols) {
        return burst_.origin +
               static_cast<int64_t>(findings.end.after(-static_cast<double>(symbols)).time);
    };
    const size_t start = burst_.plan.payload_start();
    Range covered = overlap_of(findings.covered, {start, channel.symbols});
    covered.first -= start;
    const auto [first, count] = hull_of(misfit_symbols(channel, burst_.training_noise()), covered);
    if (count == 0)
        return {};
    // The window before may hold too little of the other burst to show.
    return {before_end(channel.symbols - first + channel.window_len),
            first + count < channel.symbols ? before_end(channel.symbols - first - count)
                                            : span_of(burst_).end};
}

} // namespace gr::noncoherent
