// The antennas' phase steps add, and so do their log-likelihoods.
#include "modems/dpsk_diversity.h"

#include "kernels/bits.h"
#include "kernels/roots.h"
#include "modems/evidence.h"
#include "modems/likelihood.h"
#include "numbers.h"

namespace gr::noncoherent {

using namespace kernels;

DpskDiversity::DpskDiversity(unsigned order, PskLabels labels)
    : order_(order), bits_(floor_log2(order)), labels_(labels), table_{order, bits_, 1, {}}
{
    std::vector<uint8_t> bits(bits_);
    IndexTile symbols(2);
    for (unsigned label = 0; label < order; ++label) {
        write_field(label, bits_, bits.data());
        psk_from_bits(bits.data(), 1, order, labels, symbols);
        table_.symbols_of_label.push_back(symbols[1][0]);
    }
}

void DpskDiversity::decide(const Inputs& samples, size_t symbols, uint8_t* bits) const
{
    Tile pairs(2);
    IndexTile decided(2);
    for_each_tile(symbols, [&](size_t first, size_t count) {
        for (size_t lane = 0; lane < count; ++lane) {
            gr_complexd step;
            for (const gr_complex* antenna : samples)
                step += gr_complexd(antenna[first + lane]) *
                        std::conj(gr_complexd((antenna - 1)[first + lane]));
            const double size = std::abs(step.real()) + std::abs(step.imag());
            pairs[0].set(lane, 1);
            pairs[1].set(lane, size > 0 ? gr_complex(step / size) : 1);
        }
        psk_slice(pairs, pairs[0], order_, decided);
        psk_to_bits(decided, count, order_, labels_, bits + first * bits_);
    });
}

void DpskDiversity::llrs(const Inputs& samples,
                         size_t symbols,
                         const ChannelKnowledge* channel,
                         float* llrs) const
{
    std::vector<Tile> evidence(samples.size(), Tile(2));
    std::vector<double> likelihoods(order_);
    for_each_tile(symbols, [&](size_t first, size_t count) {
        for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
            load_tile(samples[antenna] - 1 + first, count, evidence[antenna], 1);
            to_evidence(evidence[antenna], count, channel + first, 1);
        }
        for (size_t lane = 0; lane < count; ++lane) {
            for (unsigned step = 0; step < order_; ++step) {
                const gr_complex back = std::conj(root_of_unity(step, order_));
                likelihoods[step] = 0;
                for (const Tile& pair : evidence)
                    likelihoods[step] +=
                        log_bessel_i0(std::abs(pair[0].at(lane) + pair[1].at(lane) * back));
            }
            to_relative_likelihoods(likelihoods);
            table_.to_llrs(likelihoods.data(), llrs + (first + lane) * bits_,
                           channel[first + lane].priors);
        }
    });
}

} // namespace gr::noncoherent
