// Fuzzes the blocks under the scheduler.
#include "antennas.h"
#include "fuzz.h"

#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/noncoherent/ax25_deframer.h>
#include <gnuradio/noncoherent/dc_transform.h>
#include <gnuradio/noncoherent/demodulator.h>
#include <gnuradio/noncoherent/dpsk_receiver.h>
#include <gnuradio/noncoherent/front_end.h>
#include <gnuradio/noncoherent/mimo_channel.h>
#include <gnuradio/noncoherent/modulator.h>
#include <gnuradio/noncoherent/packet_rx.h>
#include <gnuradio/noncoherent/packet_tx.h>
#include <gnuradio/top_block.h>

#include <future>

namespace {

using namespace gr;
using namespace gr::noncoherent;

/// A fading channel and a front end, whose settings never rest.
class RestlessAir
{
public:
    RestlessAir(top_block_sptr graph, const basic_block_sptr& transmitter, size_t antennas)
        : graph_(std::move(graph)), paths_(mimo_channel::make(static_cast<int>(antennas), 1))
    {
        for (int antenna = 0; antenna < static_cast<int>(antennas); ++antenna)
            graph_->connect(transmitter, antenna, paths_, antenna);
        graph_->connect(paths_, 0, radio_, 0);
    }

    void feed(const basic_block_sptr& receiver) { graph_->connect(radio_, 0, receiver, 0); }

    template <class Meddle>
    void run(Meddle meddle)
    {
        graph_->start(1 + below(2000));
        const auto finished = std::async(std::launch::async, [&] { graph_->wait(); });
        do {
            Fading fading;
            fading.doppler = below(2) * 1e-4;
            fading.coherence = below(2) * below(5000);
            fading.cfo_walk = below(2) * 1e-5;
            paths_->set_settings(fading);
            Impairments impairments;
            impairments.clock_ppm = 1000 * (below(3) - 1);
            impairments.dc = below(10);
            impairments.dc_step_interval = below(2) * 500;
            impairments.noise_var = below(10) * 1e-3;
            impairments.clip = 20;
            impairments.adc_bits = 12 * below(2);
            impairments.drop_interval = below(2) * 5000;
            radio_->set_settings(impairments);
            meddle();
        } while (finished.wait_for(std::chrono::microseconds(200)) != std::future_status::ready);
    }

private:
    top_block_sptr graph_;
    mimo_channel::sptr paths_;
    front_end::sptr radio_ = front_end::make();
};

void fuzz_streams()
{
    const Modem::sptr modem = random_modem();
    std::vector<uint8_t> bits(40 * modem->bits_per_block());
    std::generate(bits.begin(), bits.end(), [] { return below(256); });
    std::vector<tag_t> tags(below(5));
    for (tag_t& tag : tags) {
        tag.offset = below(bits.size());
        tag.key = tag.value = pmt::intern("start");
    }
    const auto graph = make_top_block("streams");
    const auto sender = modulator::make(modem, "start");
    graph->connect(blocks::vector_source_b::make(bits, false, 1, tags), 0, sender, 0);
    RestlessAir air(graph, sender, modem->tx_antennas());

    const auto soft = demodulator::make(modem, true, 1, "start");
    const auto llrs = blocks::vector_sink_f::make();
    air.feed(soft);
    graph->connect(soft, 0, llrs, 0);
    if (modem->has_estimates())
        graph->connect(soft, 1, blocks::vector_sink_c::make(), 0);
    if (modem->has_block_cfo())
        graph->connect(soft, 2, blocks::vector_sink_f::make(), 0);
    const auto transform = dc_transform::make(3 + below(30), "reference", below(2) == 0, "start");
    air.feed(transform);
    graph->connect(transform, 0, blocks::vector_sink_c::make(), 0);

    air.run([&] { soft->set_noise_var(std::pow(10, below(7) - 3)); });
    for (const float llr : llrs->data())
        require(std::isfinite(llr), "streamed LLRs are finite");
}

uint64_t fuzz_packets()
{
    const auto link = Link::make({random_modem()});
    const auto graph = make_top_block("packets");
    const auto sender = packet_tx::make(link, below(2) == 0 ? "length" : "", 0.5 * below(2));
    const auto receiver = packet_rx::make(link);
    RestlessAir air(graph, sender, link->tx_antennas());
    air.feed(receiver);
    for (int count = 0; count < 4; ++count)
        sender->_post(pmt::intern("pdus"),
                      pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(below(30), 7)));
    sender->_post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    air.run([&] { require(receiver->counters().packets <= 4, "no packet arrives twice"); });
    require(sender->sent() == 4, "every packet is sent");
    return receiver->counters().bursts;
}

void fuzz_dpsk_receiver()
{
    const auto modem = Dpsk::make({2 << below(3), 2 + below(20)});
    const double sps = 2 + below(100) / 10.0;
    Samples samples(6000);
    for (size_t n = 0; n < samples.size(); ++n)
        samples[n] = static_cast<size_t>(static_cast<double>(n) / sps) % 3 == 0 ? 1 : -1;
    for (int wounds = below(6); wounds > 0; --wounds)
        damage(samples);
    const auto graph = make_top_block("dpsk");
    const auto receiver = dpsk_receiver::make(modem, 1200 * sps, 1200, 0, false, below(50));
    const auto bits = blocks::vector_sink_b::make();
    graph->connect(blocks::vector_source_c::make(samples), 0, receiver, 0);
    graph->connect(receiver, 0, bits, 0);
    if (modem->settings().order == 2)
        graph->connect(receiver, 1, ax25_deframer::make(below(2) == 0, true), 0);
    graph->run(100 + below(2000));
    for (const uint8_t bit : bits->data())
        require(bit <= 1, "bits are 0 or 1");
}

/// Chance makes flags and aborts. Runs of equal symbols make neither, and so long frames.
void fuzz_deframer()
{
    Samples symbols(50'000);
    const int changes_in_16 = 1 + below(16);
    float level = 1;
    for (gr_complex& symbol : symbols) {
        level = below(16) < changes_in_16 ? -level : level;
        symbol = level * (below(300) == 0 ? 0.01F : 1);
    }
    damage(symbols);
    std::vector<float> soft;
    for (const gr_complex symbol : symbols)
        soft.push_back(symbol.real());
    const auto graph = make_top_block("ax25");
    graph->connect(blocks::vector_source_f::make(soft), 0, ax25_deframer::make(false, true), 0);
    graph->run(100 + below(2000));
}

} // namespace

void fuzz_flowgraphs()
{
    uint64_t bursts = 0;
    for (int round = 0; round < 25; ++round) {
        fuzz_streams();
        bursts += fuzz_packets();
        fuzz_dpsk_receiver();
        fuzz_deframer();
    }
    require(bursts > 0, "bursts are heard through all that");
}
