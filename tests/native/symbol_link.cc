// Feeds hostile input to the symbol link's receiver.
#include "fuzz.h"

#include "antennas.h"

#include <gnuradio/noncoherent/impairments.h>
#include <gnuradio/noncoherent/symbol_link.h>

#include <algorithm>

using namespace gr::noncoherent;

namespace {

std::vector<Samples> random_symbols(size_t antennas, size_t count)
{
    auto rows = silence(antennas, count);
    for (Samples& row : rows)
        std::generate(row.begin(), row.end(), [] { return std::polar(1.0F, below(628) * 0.01F); });
    return rows;
}

SymbolLink::sptr random_symbol_link()
{
    SymbolLink::Settings settings;
    settings.length = 1 + below(1U << below(12));
    settings.sps = 2 + below(3);
    settings.tx_antennas = 1 + below(1U << below(4));
    settings.rolloff = (1 + below(20)) * 0.05;
    if (below(2) == 0) {
        settings.tx_antennas = 1 + below(4) / 3;
        settings.preamble = random_symbols(settings.tx_antennas, 40 + below(100));
    }
    return SymbolLink::make(settings);
}

} // namespace

size_t fuzz_symbol_link()
{
    const auto link = random_symbol_link();
    const SymbolLink::Settings& settings = link->settings();
    const auto symbols = random_symbols(settings.tx_antennas, settings.length);
    const auto burst = link->transmit(inputs_at(symbols, 0), engine());
    Samples sent(3 * link->burst_len());
    for (const Samples& antenna : burst)
        for (size_t n = 0; n < sent.size(); ++n)
            sent[n] += antenna[n % antenna.size()];

    Impairments impairments;
    impairments.sps = settings.sps;
    impairments.clock_ppm = below(2001) - 1000;
    impairments.cfo = (below(401) - 200) * 1e-3;
    impairments.dc = below(20);
    impairments.dc_step_interval = below(2) * below(3000);
    impairments.noise_var = below(100) * 1e-3;
    Samples samples(FrontEnd::max_output(sent.size()));
    samples.resize(
        FrontEnd::make(impairments, engine())->process(sent.data(), sent.size(), samples.data()));
    for (int wounds = below(6); wounds > 0 && !samples.empty(); --wounds)
        damage(samples);

    const auto receiver = SymbolReceiver::make(link, 1 + below(2), {below(2) == 0, below(2) == 0});
    size_t arrived = 0;
    for (size_t done = 0; done < samples.size();) {
        const size_t count = std::min<size_t>(below(3000), samples.size() - done);
        auto bursts = receiver->push(Inputs(receiver->antennas(), &samples[done]), count);
        done += count;
        if (done == samples.size() || below(20) == 0)
            for (SymbolBurst& last : receiver->flush())
                bursts.push_back(std::move(last));
        for (const SymbolBurst& heard : bursts)
            require(heard.symbols[0].size() == symbols[0].size() &&
                        std::isfinite(heard.snr_db + heard.cfo + heard.amplitude +
                                      std::abs(heard.dc) + std::abs(heard.symbols[0].back())),
                    "a burst has its length, and finite figures");
        arrived += bursts.size();
    }
    return arrived;
}
