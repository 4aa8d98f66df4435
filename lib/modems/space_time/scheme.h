// What the three space-time modems share: the differential encoder and the labels.
#pragma once

#include "antennas.h"
#include "modems/history.h"
#include "modems/memory.h"
#include "modems/space_time/detector.h"
#include "modems/space_time/labels.h"
#include "modems/trellis.h"
#include "numbers.h"

#include <gnuradio/noncoherent/space_time.h>

#include <numeric>

namespace gr::noncoherent::space_time {

/// A transmitter remembers the numbers of its last matrix and of its last step.
struct EncoderState {
    int matrix = 0;
    int step = 0;
};
constexpr MemorySlot<EncoderState> encoder_state;

/// A receiver remembers its last samples.
template <class Interface>
class Scheme : public Interface, public TrellisModem
{
public:
    int order() const override { return group_.order(); }
    const std::vector<int>& code() const override { return group_.code(); }
    size_t symbols_per_window() const override { return detector_->span(); }
    size_t tx_antennas() const override { return group_.antennas(); }
    size_t max_rx_antennas() const override { return Modem::max_antennas; }
    size_t reference_len() const override { return differences_ * tx_antennas(); }
    size_t block_len() const override { return block_symbols_ * tx_antennas(); }
    size_t bits_per_block() const override
    {
        return block_symbols_ / labels_.symbols() * labels_.bits();
    }
    unsigned phase_symmetry() const override { return order(); }
    std::string waveform() const override { return name_ + ":" + group_.text(); }
    std::string text() const override { return waveform(); }
    const Trellis& trellis() const override { return trellis_; }

    Memory begin_transmission(const Outputs& reference) const override
    {
        Memory memory = encoder_state.holding({});
        const std::array<int32_t, 2> identities{};
        modulate_symbols(identities.data(), differences_, reference, memory);
        return memory;
    }

    Memory begin_reception(const Inputs& reference) const override
    {
        Memory memory;
        for (const gr_complex* antenna : reference)
            memory.insert(memory.end(), antenna, antenna + reference_len());
        return memory;
    }

    void modulate_symbols(const int32_t* symbols,
                          size_t count,
                          const Outputs& samples,
                          Memory& memory) const override
    {
        const size_t antennas = tx_antennas();
        for (gr_complex* antenna : samples)
            std::fill_n(antenna, count * antennas, 0);
        auto [matrix, step] = encoder_state.load(memory);
        for (size_t k = 0; k < count; ++k) {
            step = differences_ == 2 ? group_.add(step, symbols[k]) : symbols[k];
            matrix = group_.add(matrix, step);
            for (size_t i = 0; i < antennas; ++i)
                samples[i][k * antennas + i] = group_.word(matrix)[i];
        }
        encoder_state.store({matrix, step}, memory);
    }

    void modulate(const uint8_t* bits,
                  size_t blocks,
                  const Outputs& samples,
                  Memory& memory) const override
    {
        std::vector<int32_t> symbols(blocks * block_symbols_);
        labels_.to_symbols(bits, symbols.size() / labels_.symbols(), symbols.data());
        modulate_symbols(symbols.data(), symbols.size(), samples, memory);
    }

    void demodulate_symbols(const Inputs& samples,
                            size_t count,
                            int32_t* symbols,
                            Memory& memory) const override
    {
        in_runs(samples, count, detector_->span(), memory,
                [&](const Inputs& run, size_t first, size_t length) {
                    detector_->decide(run, length, symbols + first);
                });
    }

    void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const override
    {
        std::vector<int32_t> symbols(blocks * block_symbols_);
        demodulate_symbols(samples, symbols.size(), symbols.data(), memory);
        labels_.to_bits(symbols.data(), symbols.size() / labels_.symbols(), bits);
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory& memory) const override
    {
        const size_t values = order();
        std::vector<double> likelihoods(block_symbols_ * values);
        in_runs(samples, blocks * block_symbols_, block_symbols_, memory,
                [&](Inputs run, size_t, size_t length) {
                    for (size_t block = 0; block < length / block_symbols_; ++block, ++channel) {
                        for (size_t k = 0; k < block_symbols_; k += detector_->span()) {
                            detector_->weigh(run, *channel, &likelihoods[k * values]);
                            run = advanced(std::move(run), detector_->span() * tx_antennas());
                        }
                        const float* priors = channel->priors;
                        for (size_t k = 0, bit = 0; k < block_symbols_;
                             k += labels_.symbols(), bit += labels_.bits())
                            labels_.table().to_llrs(&likelihoods[k * values], llrs + bit,
                                                    priors != nullptr ? priors + bit : nullptr);
                        llrs += bits_per_block();
                    }
                });
    }

protected:
    /// `make_detector(group)` is called once. `differences` is 1 or 2.
    template <class MakeDetector>
    Scheme(std::string name, Group group, size_t differences, MakeDetector make_detector)
        : name_(std::move(name)),
          group_(std::move(group)),
          differences_(differences),
          labels_(group_),
          trellis_(group_.words(), group_.antennas(), differences, labels_.table()),
          detector_(make_detector(group_)),
          block_symbols_(std::lcm(labels_.symbols(), detector_->span()))
    {
    }

    const Group& group() const { return group_; }
    const Detector& detector() const { return *detector_; }

    /// Calls `use(samples, first symbol, symbols)` on runs that have their history in front of
    /// them, each a multiple of `unit` symbols.
    template <class Use>
    void in_runs(const Inputs& samples, size_t count, size_t unit, Memory& memory, Use use) const
    {
        const size_t length = tx_antennas();
        with_history(samples, count * length, reference_len(),
                     round_up(differences_, unit) * length, memory,
                     [&](const Inputs& run, size_t first, size_t run_len) {
                         use(run, first / length, run_len / length);
                     });
    }

private:
    std::string name_;
    Group group_;
    size_t differences_;
    Labels labels_;
    Trellis trellis_;
    std::unique_ptr<Detector> detector_;
    size_t block_symbols_;
};

} // namespace gr::noncoherent::space_time
