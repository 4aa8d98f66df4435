// Turns the receiver's own estimates into the figures and the pictures that engineers know.
#include "link/decode/inspection.h"

#include "dsp/pulse.h"
#include "link/decode/quality.h"
#include "link/frame/payload.h"
#include "modems/basis.h"

namespace gr::noncoherent {
namespace {

/// In half symbols: the paths, and the main lobe and first side lobes of the outermost.
constexpr int response_reach = 2 * (echo_reach + 2);

/// Keeps a ratio of powers finite, within 100 dB either way.
double decibels(double power, double reference)
{
    constexpr double least = 1e-10;
    return 10 * std::log10(std::max(power, least) / std::max(reference, least));
}

Samples with_pulse(const Multipath& channel)
{
    Samples response(2 * response_reach + 1);
    for (const auto [delay, gain] : channel.paths)
        for (int time = -response_reach; time <= response_reach; ++time)
            response[time + response_reach] += gain * raised_cosine(time - delay);
    return response;
}

/// In symbols squared, with each delay weighted by its power.
double delay_variance(const Samples& response)
{
    double energy = 0;
    double sum = 0;
    double squares = 0;
    for (size_t n = 0; n < response.size(); ++n) {
        const double power = std::norm(response[n]);
        const double delay = static_cast<double>(n) / 2;
        energy += power;
        sum += power * delay;
        squares += power * square(delay);
    }
    return energy > 0 ? squares / energy - square(sum / energy) : 0;
}

/// Combines the receive antennas, by the gains that explain each window best.
Samples without_gains(const Symbols& received, const Samples& sent, size_t window_len, size_t turns)
{
    Samples symbols(received.size());
    for (size_t first = 0; first < symbols.size(); first += window_len) {
        const size_t end = std::min(first + window_len, symbols.size());
        // Transmit antennas take turns, and each has gains of its own.
        for (size_t turn = first; turn < first + turns; ++turn) {
            float power = 0;
            for (const Samples& antenna : received.antennas) {
                gr_complex gain;
                float energy = std::numeric_limits<float>::min();
                for (size_t n = turn; n < end; n += turns) {
                    gain += antenna[n] * std::conj(sent[n]);
                    energy += std::norm(sent[n]);
                }
                gain /= energy;
                power += std::norm(gain);
                for (size_t n = turn; n < end; n += turns)
                    symbols[n] += std::conj(gain) * antenna[n];
            }
            for (size_t n = turn; n < end && power > 0; n += turns)
                symbols[n] /= power;
        }
    }
    return symbols;
}

Samples coordinates_on(const Basis& basis, const Samples& samples)
{
    const size_t blocks = samples.size() / basis.block_len();
    Samples coordinates(blocks * basis.dimensions());
    kernels::Tile in(basis.block_len());
    kernels::Tile out(basis.dimensions());
    kernels::for_each_tile(blocks, [&](size_t first, size_t count) {
        kernels::load_tile(&samples[first * in.size()], count, in);
        basis.project(in, out);
        kernels::store_tile(out, count, &coordinates[first * out.size()]);
    });
    return coordinates;
}

/// Null stands for a flat channel.
void inspect_echoes(const Echoes* echoes, BurstReport& report)
{
    static const Samples pulse = with_pulse({{{0, 1}}});
    report.response = pulse;
    if (echoes == nullptr)
        return;
    report.response = with_pulse(echoes->response.front());
    float peak = std::numeric_limits<float>::min();
    for (const gr_complex tap : report.response)
        peak = std::max(peak, std::abs(tap));
    for (gr_complex& tap : report.response)
        tap /= peak;
    report.delay_spread =
        std::sqrt(std::max(delay_variance(report.response) - delay_variance(pulse), 0.0));
    report.echo_loss_db = std::max(decibels(echoes->loss, 1), 0.0);
}

/// The points of the modem's constellation: for one on a DC-free basis, its coordinates.
Samples constellation(const PayloadFit& decided, const FramePlan& plan)
{
    const Modem& modem = *plan.modem;
    Samples symbols = without_gains(decided.symbols, decided.sent.means, decided.channel.window_len,
                                    modem.tx_antennas());
    symbols.resize(plan.payload_symbols());
    plan.format->scramble(plan, Scrambling::undo, 0, plan.blocks, symbols.data(), symbols.data());
    symbols = without_midamble(plan, std::move(symbols));
    const auto* owner = dynamic_cast<const BasisOwner*>(&modem);
    const Basis* basis = owner != nullptr ? owner->dc_free_basis() : nullptr;
    return basis != nullptr ? coordinates_on(*basis, symbols) : symbols;
}

} // namespace

BurstReport
inspect_preamble(const HeaderHypothesis& hypothesis, const Candidate& candidate, size_t sps)
{
    const TrainingLayout& layout = candidate.format->layout();
    const Training& training = hypothesis.training();
    const SymbolReader& reader = training.reader();
    const size_t known = layout.preamble.size();
    const Sync sync = hypothesis.sync();
    const Span span = span_of(candidate.sample, layout.blank.size(), sps);
    BurstReport report;
    report.start = std::max<int64_t>(span.begin, 0);
    report.length = span.size();
    report.mirrored = hypothesis.corrections().mirror;
    report.cfo = sync.frequency / (report.mirrored ? -two_pi : two_pi);
    report.dc = report.mirrored ? std::conj(training.dc()) : training.dc();
    Symbols symbols = reader.read(sync, layout.blank.size());
    double signal = 0;
    double noise = 1;
    if (layout.antennas > 1) {
        const ChannelEstimate estimate =
            training_estimator(layout.antennas).fit(symbols, layout.blank, 0, known);
        signal = estimate.mean_signal();
        noise = estimate.mean_noise();
    } else if (Response response = fit_response(reader.read_halves({{0, known, sync}}),
                                                {layout.blank.data(), layout.blank.data() + known})
                                       .first;
               !response.front().paths.empty()) {
        signal = response.front().energy();
        noise = response.front().noise;
        report.received.assign(symbols.antennas[0].data(),
                               symbols.antennas[0].data() + symbols.size());
        for (gr_complex& symbol : report.received)
            symbol /= static_cast<float>(std::sqrt(signal + noise));
        const bool has_echoes = response.front().echo_evidence > least_echo_evidence;
        const auto equaliser = std::make_shared<Equaliser>(std::move(response));
        inspect_echoes(has_echoes ? &equaliser->echoes() : nullptr, report);
        symbols = reader.with({reader.combining().weights, equaliser}).read(sync, symbols.size());
    }
    report.snr_db = decibels(signal, noise);
    report.amplitude = std::sqrt(std::max(signal, 0.0)) / training.scale();
    report.symbols.assign(symbols.antennas[0].data(),
                          symbols.antennas[0].data() + layout.blank.size());
    return report;
}

double notable_spread(double doppler_spread, const FramePlan& plan)
{
    // Paths that turn by less in the whole burst change by under a tenth of their power.
    constexpr double least_cycles = 0.05;
    return doppler_spread * static_cast<double>(plan.burst_symbols()) > least_cycles
               ? doppler_spread
               : 0;
}

BurstReport inspect_training(const Burst& burst, const Packet& packet)
{
    const Equaliser* equaliser = burst.combining.equaliser.get();
    const double noise = std::min(burst.training_noise(), 1.0F);
    const double signal = (1 - noise) * (equaliser != nullptr ? equaliser->loss() : 1);
    BurstReport report;
    report.fate = packet.crc_ok ? Fate::packet : Fate::crc_failure;
    report.start = packet.start;
    report.length = span_of(0, burst.plan.burst_symbols(), burst.sps).size();
    report.mirrored = packet.mirrored;
    report.mode = packet.mode;
    report.bytes = burst.plan.payload_size;
    report.least_snr_db = burst.plan.least_snr_db();
    report.header_attempt = burst.header_attempt;
    report.snr_db = decibels(signal, noise);
    report.cfo = burst.start.frequency / (packet.mirrored ? -two_pi : two_pi);
    report.amplitude = std::sqrt(signal / (signal + noise)) / burst.levels.scale();
    report.dc = packet.dc;
    report.tx_antennas = burst.plan.tx_antennas().count;
    report.from_midamble = burst.plan.is_from_midamble;
    report.transmissions = 1 + burst.earlier.size();
    if (report.tx_antennas == 1U)
        inspect_echoes(equaliser != nullptr ? &equaliser->echoes() : nullptr, report);
    return report;
}

void inspect_payload(const Findings& findings,
                     const FramePlan& plan,
                     const Packet& packet,
                     Inspecting detail,
                     BurstReport& report)
{
    if (packet.crc_ok) {
        // A collision that the code has survived says nothing of the link's margin.
        const ChannelEstimate& channel = findings.decided.channel;
        constexpr double raised_noise = 2;
        const bool was_hit = channel.mean_noise() > raised_noise * channel.typical_noise();
        report.snr_db = was_hit ? std::max(report.snr_db, packet.snr_db) : packet.snr_db;
        report.cfo = packet.cfo;
        report.amplitude = packet.amplitude;
        if (const AmplitudeChange change = change_in(channel); !change.is_step)
            report.doppler_spread =
                notable_spread(findings.doppler_spread.value_or(change.doppler_spread), plan);
        if (findings.echoes)
            inspect_echoes(&*findings.echoes, report);
    } else {
        report.upset = upset_of(findings.decided.channel);
    }
    if (!packet.crc_ok || detail == Inspecting::all_symbols)
        report.symbols = constellation(findings.decided, plan);
    if (const Symbols& symbols = findings.decided.symbols;
        !packet.crc_ok && symbols.antennas.size() == 1)
        report.received.assign(symbols.antennas[0].data(),
                               symbols.antennas[0].data() + symbols.size());
}

} // namespace gr::noncoherent
