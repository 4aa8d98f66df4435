// CPM as a modem: settings, and the decoders' state between calls.
#include "antennas.h"
#include "kernels/bits.h"
#include "modems/arguments.h"
#include "modems/cpm/decoders.h"
#include "modems/likelihood.h"
#include "modems/memory.h"
#include "modems/text.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

using namespace cpm;

/// A transmitter remembers its state in the trellis, and how far into the first pulse it is.
struct ModulatorState {
    size_t state = 0;
    size_t lead_sent = 0;
};
constexpr MemorySlot<ModulatorState> modulator_state;

class CpmImpl final : public Cpm
{
public:
    explicit CpmImpl(const Settings& settings)
        : settings_(settings),
          trellis_(settings),
          bits_(floor_log2(trellis_.order())),
          delay_(checked_delay()),
          undo_channel_(turn(-checked_phase(settings.phase))),
          survivors_(0, trellis_.states()),
          forward_(survivors_.end(), trellis_.states())
    {
        checked_gain(settings.gain);
    }

    const Settings& settings() const override { return settings_; }
    size_t block_len() const override { return trellis_.sps(); }
    size_t bits_per_block() const override { return bits_; }
    size_t tail_len() const override { return delay_ * block_len(); }
    unsigned phase_symmetry() const override { return 1; }
    bool is_coherent() const override { return true; }

    std::string waveform() const override
    {
        return fmt::format("cpm:order={},index={},pulse={},pulse_len={}", settings_.order,
                           settings_.index, settings_.pulse, settings_.pulse_len) +
               unless_default("beta", settings_.beta, Settings().beta) +
               fmt::format(",sps={}", settings_.sps);
    }

    std::string text() const override
    {
        const Settings defaults;
        return waveform() + unless_default("delay", settings_.delay, defaults.delay) +
               unless_default("phase", settings_.phase, defaults.phase) +
               unless_default("gain", settings_.gain, defaults.gain);
    }

    Memory begin_transmission(const Outputs&) const override
    {
        return modulator_state.holding({trellis_.first_state(), 0});
    }

    void modulate(const uint8_t* bits,
                  size_t blocks,
                  const Outputs& samples,
                  Memory& memory) const override
    {
        auto [state, sent] = modulator_state.load(memory);
        for (size_t block = 0; block < blocks; ++block) {
            const size_t branch = state * trellis_.order() +
                                  from_gray(kernels::read_field(bits + block * bits_, bits_));
            trellis_.send(branch, samples[0] + block * block_len());
            state = trellis_.next_state(branch);
        }
        for (size_t n = 0; n < blocks * block_len() && sent < trellis_.missing_len(); ++n)
            samples[0][n] *= std::conj(trellis_.missing_turn(sent++));
        modulator_state.store({state, sent}, memory);
    }

    void end_transmission(const Outputs& tail, Memory& memory) const override
    {
        modulate(std::vector<uint8_t>(delay_ * bits_).data(), delay_, tail, memory);
    }

    Memory begin_reception(const Inputs& lead) const override
    {
        Memory memory(pending_at() + tail_len());
        for (size_t n = 0; n < tail_len(); ++n)
            memory[pending_at() + n] = lead[0][n] * undo_channel_ * trellis_.missing_turn(n);
        Viterbi viterbi(trellis_, first_survivors(trellis_));
        for (size_t n = 0; n < tail_len(); n += block_len())
            viterbi.advance(&memory[pending_at() + n]);
        survivors_.store_all(viterbi.survivors(), memory);
        std::vector<double> forward(trellis_.states());
        forward[trellis_.first_state()] = 1;
        forward_.store_all(forward, memory);
        return memory;
    }

    void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const override
    {
        Viterbi viterbi(trellis_, survivors_.load_all(memory));
        Samples symbol(block_len());
        for (size_t block = 0; block < blocks; ++block) {
            for (size_t n = 0; n < symbol.size(); ++n)
                symbol[n] = samples[0][block * symbol.size() + n] * undo_channel_;
            const size_t position =
                (viterbi.advance(symbol.data()) >> delay_ * bits_) % trellis_.order();
            kernels::write_field(to_gray(position), bits_, bits + block * bits_);
        }
        survivors_.store_all(viterbi.survivors(), memory);
    }

    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory& memory) const override
    {
        Samples seen(&memory[pending_at()], memory.data() + memory.size());
        for (size_t n = 0; n < blocks * block_len(); ++n)
            seen.push_back(samples[0][n] * undo_channel_);
        Smoother smoother(trellis_, delay_, forward_.load_all(memory));
        std::vector<double> labels(trellis_.order());
        for (size_t block = 0; block < blocks; ++block) {
            const double gain =
                channel[block].amplitude > 0 ? channel[block].amplitude : settings_.gain;
            smoother.advance(&seen[block * block_len()], 2 * gain / channel[block].noise_var,
                             labels.data());
            label_llrs(labels.data(), bits_, llrs + block * bits_);
        }
        forward_.store_all(smoother.forward(), memory);
        std::copy_n(&seen[blocks * block_len()], tail_len(), &memory[pending_at()]);
    }

private:
    size_t pending_at() const { return forward_.end(); }

    /// The textbook's five times log2 of the states, as far as a survivor's register reaches.
    size_t checked_delay() const
    {
        const auto most = static_cast<int>(64 / bits_ - 1);
        if (settings_.delay == 0)
            return std::min(most, settings_.pulse_len +
                                      5 * static_cast<int>(floor_log2(trellis_.states())));
        return checked_range("delay", settings_.delay, settings_.pulse_len, most);
    }

    Settings settings_;
    Trellis trellis_;
    unsigned bits_;
    size_t delay_;
    gr_complex undo_channel_;
    /// A receiver remembers these, and then the samples that the smoother has yet to pass.
    MemorySlot<Survivor> survivors_;
    MemorySlot<double> forward_;
};

} // namespace

Cpm::sptr Cpm::make(const Settings& settings) { return std::make_shared<CpmImpl>(settings); }

} // namespace gr::noncoherent
