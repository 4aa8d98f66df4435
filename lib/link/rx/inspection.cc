// Turns the receiver's own estimates into the figures and the pictures that engineers know.
#include "link/rx/inspection.h"

#include "dsp/pulse.h"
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

} // namespace

void inspect_echoes(const Equaliser* equaliser, Inspection& inspection)
{
    static const Samples pulse = with_pulse({{{0, 1}}});
    inspection.response = pulse;
    if (equaliser == nullptr)
        return;
    inspection.response = with_pulse(equaliser->response().front());
    float peak = std::numeric_limits<float>::min();
    for (const gr_complex tap : inspection.response)
        peak = std::max(peak, std::abs(tap));
    for (gr_complex& tap : inspection.response)
        tap /= peak;
    inspection.delay_spread =
        std::sqrt(std::max(delay_variance(inspection.response) - delay_variance(pulse), 0.0));
    inspection.echo_loss_db = std::max(decibels(equaliser->loss(), 1), 0.0);
}

Inspection inspect_training(const Burst& burst)
{
    const Equaliser* equaliser = burst.combining.equaliser.get();
    const double noise = std::min(burst.training_noise(), 1.0F);
    const double signal = (1 - noise) * (equaliser != nullptr ? equaliser->loss() : 1);
    Inspection inspection;
    inspection.snr_db = decibels(signal, noise);
    inspection.cfo = burst.start.frequency / two_pi;
    inspection.amplitude = std::sqrt(signal / (signal + noise)) / burst.levels.scale();
    return inspection;
}

Samples constellation(const DecisionFit& decided, const FramePlan& plan)
{
    const Modem& modem = *plan.modem;
    Samples symbols = without_gains(decided.symbols, decided.sent, decided.channel.window_len,
                                    modem.tx_antennas());
    symbols.resize(plan.payload_symbols());
    scramble_symbols(plan, Scrambling::undo, 0, plan.blocks, symbols.data(), symbols.data());
    const auto* owner = dynamic_cast<const BasisOwner*>(&modem);
    const Basis* basis = owner != nullptr ? owner->dc_free_basis() : nullptr;
    return basis != nullptr ? coordinates_on(*basis, symbols) : symbols;
}

Inspection inspect_preamble(const SymbolReader& reader,
                            double scale,
                            const Sync& sync,
                            const TrainingLayout& layout)
{
    const size_t known = layout.preamble.size();
    Inspection inspection;
    inspection.cfo = sync.frequency / two_pi;
    Symbols symbols = reader.read(sync, layout.blank.size());
    double signal = 0;
    double noise = 1;
    if (layout.antennas > 1) {
        const ChannelEstimate estimate =
            ChannelEstimator(least_window_symbols * layout.antennas, layout.antennas)
                .fit(symbols, layout.blank, 0, known);
        signal = estimate.mean_signal();
        noise = estimate.mean_noise();
    } else if (Response response = fit_response(reader.read_halves({{0, known, sync}}),
                                                {layout.blank.data(), layout.blank.data() + known})
                                       .first;
               !response.front().paths.empty()) {
        signal = response.front().energy();
        noise = response.front().noise;
        inspection.received.assign(symbols.antennas[0].data(),
                                   symbols.antennas[0].data() + symbols.size());
        for (gr_complex& symbol : inspection.received)
            symbol /= static_cast<float>(std::sqrt(signal + noise));
        const bool has_echoes = response.front().echo_evidence > least_echo_evidence;
        const auto equaliser = std::make_shared<Equaliser>(std::move(response));
        inspect_echoes(has_echoes ? equaliser.get() : nullptr, inspection);
        symbols = reader.with({reader.combining().weights, equaliser}).read(sync, symbols.size());
    }
    inspection.snr_db = decibels(signal, noise);
    inspection.amplitude = std::sqrt(std::max(signal, 0.0)) / scale;
    inspection.symbols.assign(symbols.antennas[0].data(),
                              symbols.antennas[0].data() + layout.blank.size());
    return inspection;
}

double least_snr_db(const Scheme& scheme)
{
    if (scheme.mode != nullptr)
        return scheme.mode->least_snr_db;
    // How far from Shannon's limit each kind of code leaves the default modem, as measured.
    constexpr double ldpc_gap_db = 1.5;
    constexpr double convolutional_gap_db = 4.3;
    constexpr double uncoded_gap_db = 8.5;
    const Codec& codec = *scheme.codec;
    const double gap_db = codec.is_iterative()      ? ldpc_gap_db
                          : codec.corrects_errors() ? convolutional_gap_db
                                                    : uncoded_gap_db;
    const double bits_per_symbol = codec.rate() *
                                   static_cast<double>(scheme.modem->bits_per_block()) /
                                   static_cast<double>(scheme.modem->block_len());
    return decibels(std::exp2(bits_per_symbol) - 1, 1) + gap_db;
}

} // namespace gr::noncoherent
