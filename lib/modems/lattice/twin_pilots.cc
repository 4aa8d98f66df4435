// Swaps the second block's pilot with the first block's first data symbol.
#include "modems/lattice/tracked.h"
#include "modems/piloted.h"

namespace gr::noncoherent {
namespace {

class TwinPilotQam final : public Modem, public PilotedModem
{
public:
    explicit TwinPilotQam(Modem::sptr half) : half_(std::move(half)) {}

    size_t block_len() const override { return 2 * half_->block_len(); }
    size_t bits_per_block() const override { return 2 * half_->bits_per_block(); }
    unsigned phase_symmetry() const override { return half_->phase_symmetry(); }
    std::string text() const override { return waveform(); }
    std::string waveform() const override { return "twin " + half_->waveform(); }

    void modulate(const uint8_t* bits,
                  size_t blocks,
                  const Outputs& samples,
                  Memory& memory) const override
    {
        half_->modulate(bits, 2 * blocks, samples, memory);
        swap_pilots(samples[0], blocks);
    }

    void expect(const float* llrs, size_t blocks, Expectation samples) const override
    {
        piloted(*half_)->expect(llrs, 2 * blocks, samples);
        swap_pilots(samples.means, blocks);
        swap_pilots(samples.variances, blocks);
    }

    void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const override
    {
        half_->demodulate({halves_of(samples, blocks).data()}, 2 * blocks, bits, memory);
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory& memory) const override
    {
        std::vector<ChannelKnowledge> known(2 * blocks);
        for (size_t half = 0; half < known.size(); ++half) {
            known[half] = channel[half / 2];
            if (known[half].priors != nullptr)
                known[half].priors += half % 2 * half_->bits_per_block();
        }
        half_->soft_demodulate({halves_of(samples, blocks).data()}, known.size(), known.data(),
                               llrs, memory);
    }

private:
    template <class Value>
    void swap_pilots(Value* values, size_t blocks) const
    {
        for (size_t first = 0; first < blocks * block_len(); first += block_len())
            std::swap(values[first + 1], values[first + half_->block_len()]);
    }

    Samples halves_of(const Inputs& samples, size_t blocks) const
    {
        Samples halves(samples[0], samples[0] + blocks * block_len());
        swap_pilots(halves.data(), blocks);
        return halves;
    }

    Modem::sptr half_;
};

} // namespace

Modem::sptr make_twin_pilot_qam(int half_len, int order)
{
    return std::make_shared<TwinPilotQam>(make_tracked_qam(half_len, order));
}

} // namespace gr::noncoherent
