// The attempts at a payload, cheapest first, and what is measured after them.
#include "link/rx/iterative_decoder.h"

#include "dsp/pulse.h"
#include "link/frame/payload.h"
#include "link/rx/estimation.h"
#include "link/rx/quality.h"

namespace gr::noncoherent {
namespace {

/// Each checks the CRC, and so lets a damaged packet through once in 2^32.
constexpr int most_attempts = 2;

/// A round of estimation and demodulation costs about as much as ten iterations of the decoder. A
/// burst with a decibel to spare is done in the first.
constexpr Schedule full_schedule{10, 6, 20};
constexpr Schedule short_schedule{10, 6, 1};

struct Attempt {
    DecodedPayload payload;
    /// Whether the modem's hard decisions were all right, so that they need no correcting.
    bool by_decisions = false;
};

/// Returns the last attempt.
Attempt decode_payload(const FramePlan& plan, Estimation& estimation, Effort effort)
{
    const bool is_thorough = effort == Effort::full;
    const Schedule& schedule = is_thorough ? full_schedule : short_schedule;
    const BitChain chain = bit_chain(plan);
    const bool is_coded = plan.codec->corrects_errors();
    DecodedPayload payload{Bytes(plan.payload_size), false};
    if (!is_coded) {
        payload = check_payload(plan, chain.decode(estimation.decisions()));
        if (payload.crc_ok)
            return {std::move(payload), true};
    }
    for (int attempt = is_coded ? 0 : 1; attempt < most_attempts && !payload.crc_ok; ++attempt) {
        if (estimation.is_hopeless() || (attempt > 0 && !is_thorough))
            break;
        // Without a code, LLRs may succeed where decisions failed, even if nothing else has
        // changed.
        if (attempt > 0 && !estimation.refine() && is_coded)
            break;
        const auto demodulate = [&](const Llrs& priors) { return estimation.demodulate(priors); };
        payload = check_payload(plan, chain.decode(demodulate, schedule));
    }
    return {std::move(payload), false};
}

/// Fills in what the burst showed of the channel. `first_dc` came off before the symbols were read.
void measure(Findings& findings, const Burst& burst, gr_complex first_dc, Packet& packet)
{
    // Keeps the SNR finite, within 100 dB either way.
    constexpr double least_power = 1e-10;
    const FramePlan& plan = burst.plan;
    const double scale = burst.levels.scale();
    DecisionFit& decided = findings.decided;
    if (dc_would_pass_for_noise(decided.channel, plan.burst_symbols()))
        decided = with_dc_cancelled(std::move(decided), plan);
    double signal = std::max(decided.channel.mean_signal(), least_power);
    double snr = signal / std::max(decided.channel.mean_noise(), least_power);
    packet.dc = first_dc;
    if (const Equaliser* equaliser = findings.equaliser.get()) {
        double energy = 0;
        for (size_t antenna = 0; antenna < equaliser->response().size(); ++antenna)
            if (const float weight = burst.combining.weight(antenna); weight > 0)
                energy += equaliser->response()[antenna].energy() / square(weight);
        signal *= std::max(energy, least_power) /
                  static_cast<double>(equaliser->response().size()) /
                  square(equaliser->amplitude());
        snr *= equaliser->loss();
    } else if (burst.combining.weights.empty()) {
        packet.dc += decided.cancelled_dc / static_cast<float>(scale);
    }
    packet.cfo = findings.frequency / two_pi;
    packet.amplitude = std::sqrt(signal) / scale;
    packet.snr_db = 10 * std::log10(snr);
    if (packet.mirrored) {
        packet.cfo = -packet.cfo;
        packet.dc = std::conj(packet.dc);
    }
}

Inspection
inspect(const Findings& findings, const Burst& burst, const Packet& packet, Inspecting detail)
{
    Inspection inspection = inspect_training(burst);
    inspection.dc = packet.dc;
    inspection.cfo *= packet.mirrored ? -1 : 1;
    if (packet.crc_ok) {
        // A collision that the code has survived says nothing of the link's margin.
        const ChannelEstimate& channel = findings.decided.channel;
        constexpr double raised_noise = 2;
        const bool was_hit = channel.mean_noise() > raised_noise * channel.typical_noise();
        inspection.snr_db = was_hit ? std::max(inspection.snr_db, packet.snr_db) : packet.snr_db;
        inspection.cfo = packet.cfo;
        inspection.amplitude = packet.amplitude;
    }
    // What was fitted to a payload that failed may be anything.
    const auto& equaliser = packet.crc_ok ? findings.equaliser : burst.combining.equaliser;
    if (burst.plan.modem->tx_antennas() == 1)
        inspect_echoes(equaliser.get(), inspection);
    if (!packet.crc_ok || detail == Inspecting::all_symbols)
        inspection.symbols = constellation(findings.decided, burst.plan);
    if (const Symbols& symbols = findings.decided.symbols;
        !packet.crc_ok && symbols.antennas.size() == 1)
        inspection.received.assign(symbols.antennas[0].data(),
                                   symbols.antennas[0].data() + symbols.size());
    return inspection;
}

} // namespace

Span IterativeDecoder::span(const Burst& burst) const
{
    // Beyond so many symbols the last pulse has under a thousandth of its energy left.
    constexpr size_t tail_symbols = 3;
    const size_t symbols = burst.plan.burst_symbols();
    size_t lag = 0;
    if (burst.combining.equaliser)
        for (const Multipath& antenna : burst.combining.equaliser->response())
            lag = std::max(lag, antenna.lag());
    const size_t end = symbols + lag + tail_symbols + divide_up(clock_guard_symbols(symbols), 2);
    return {burst.origin - static_cast<int64_t>(pulse_reach * sps_),
            burst.origin + static_cast<int64_t>(end * sps_)};
}

int64_t IterativeDecoder::planned_end(const Burst& burst) const
{
    // Echoes can move the first symbol's time by so many.
    constexpr size_t early_symbols = 2;
    const size_t symbols = burst.plan.burst_symbols();
    const size_t unsure = early_symbols + clock_guard_symbols(symbols) +
                          least_doubtful_symbols(estimator_for(*burst.plan.modem).window_len());
    return burst.origin + static_cast<int64_t>((symbols - std::min(unsure, symbols)) * sps_);
}

RepairedSamples
IterativeDecoder::repaired(const SampleBuffer& samples, const Burst& burst, Repairs repairs) const
{
    const auto length = static_cast<int64_t>((burst.plan.burst_symbols() - 1) * sps_);
    return {samples, repairs, span(burst), {burst.origin, burst.origin + length}, sps_};
}

DecodedBurst IterativeDecoder::decode(const SampleBuffer& samples,
                                      const Burst& burst,
                                      const Acquisition& acquisition,
                                      Inspecting detail,
                                      Effort effort) const
{
    DecodedBurst first =
        decode_repaired(repaired(samples, burst, burst.repairs).samples(), burst, detail, effort);
    const bool is_thorough = effort == Effort::full;
    if (is_thorough && !first.packet.crc_ok && burst.if_flat) {
        Burst flat = *burst.if_flat;
        flat.repairs = burst.repairs;
        first =
            decode_repaired(repaired(samples, flat, flat.repairs).samples(), flat, detail, effort);
    }
    // No disturbance need show in the training symbols. From several antennas a mirror never does,
    // so it is tried at any effort: a mirrored link would lose every burst.
    std::vector<Repairs> others;
    if (is_thorough && burst.repairs.disturbance == Disturbance::none)
        others = {{burst.repairs.mirror, Disturbance::narrowband},
                  {burst.repairs.mirror, Disturbance::gain_steps}};
    if (burst.plan.modem->tx_antennas() > 1)
        others.push_back({!burst.repairs.mirror, burst.repairs.disturbance});
    for (auto repairs = others.begin(); repairs != others.end() && !first.packet.crc_ok;
         ++repairs) {
        const RepairedSamples other = repaired(samples, burst, *repairs);
        if (!other.were_needed())
            continue;
        const Outcome outcome = acquisition.acquire_again(samples, burst, *repairs);
        const auto* again = std::get_if<Burst>(&outcome);
        if (again == nullptr || again->plan.header_word != burst.plan.header_word)
            continue;
        if (DecodedBurst second = decode_repaired(other.samples(), *again, detail, effort);
            second.packet.crc_ok)
            return second;
    }
    return first;
}

DecodedBurst IterativeDecoder::decode_repaired(const SampleBuffer& samples,
                                               const Burst& burst,
                                               Inspecting detail,
                                               Effort effort) const
{
    const FramePlan& plan = burst.plan;
    const double scale = burst.levels.scale();
    const SampleDc dc =
        combined(dc_of_samples(samples, span(burst), sps_, burst.levels), burst.dc, sps_, scale);
    const SymbolReader reader(samples, filter_, burst.origin, dc, scale, burst.combining);
    std::unique_ptr<Estimation> estimation = make_pilot_aided(reader, burst);
    if (!estimation)
        estimation = make_decision_directed(reader, burst);
    auto [payload, by_decisions] = decode_payload(plan, *estimation, effort);

    DecodedBurst decoded;
    Packet& packet = decoded.packet;
    packet.payload = std::move(payload.bytes);
    packet.crc_ok = payload.crc_ok;
    packet.start = std::max<int64_t>(0, span(burst).begin + std::llround(burst.start.time));
    packet.mode = plan.mode != nullptr ? plan.mode->name : "";
    packet.mirrored = burst.repairs.mirror;
    if (!packet.crc_ok && !keep_damaged_ && detail == Inspecting::nothing)
        return decoded;

    const bool corrects = packet.crc_ok && !by_decisions;
    Findings findings =
        estimation->conclude(corrects ? encode_payload(plan, packet.payload.data()) : Bits());
    const auto doubtful =
        static_cast<double>(doubtful_symbols(findings.decided.channel, burst.training_noise()));
    decoded.certain_until =
        std::min(planned_end(burst),
                 burst.origin + static_cast<int64_t>(findings.end.after(-doubtful).time));
    measure(findings, burst, mean_dc(dc.antennas.front()), packet);
    if (detail != Inspecting::nothing)
        decoded.inspection = inspect(findings, burst, packet, detail);
    return decoded;
}

} // namespace gr::noncoherent
