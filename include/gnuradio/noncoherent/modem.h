// What every modem offers.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/noncoherent/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::noncoherent {

/// Samples to read or to write, one pointer an antenna.
using Inputs = std::vector<const gr_complex*>;
using Outputs = std::vector<gr_complex*>;

/// What a differential modem carries from one call to the next. Only the modem looks inside.
using Memory = std::vector<gr_complex>;

/// What the caller knows of one block. A modem uses what it can.
struct ChannelKnowledge {
    /// Variance of the complex noise in one sample.
    float noise_var = 1;
    /// Magnitude of the channel's gain, or 0 to have it estimated from the block.
    float amplitude = 0;
    /// Von Mises prior of the phase: its angle is the mean, its length 1 / variance.
    gr_complex phase = 0;
    /// Null, or what a decoder believes of the block's bits: ln(P(1) / P(0)) of each.
    const float* priors = nullptr;
};

/// A scheme that turns blocks of bits into blocks of samples and back.
///
/// Modems are immutable, so threads and blocks may share one. A transmission is
/// `reference_len()` samples, any number of blocks, and `tail_len()` samples; how the blocks are
/// cut into calls never changes the result. Bits take one byte each, of which the lowest bit
/// counts.
class NONCOHERENT_API Modem
{
public:
    using sptr = std::shared_ptr<Modem>;

    /// On either side.
    static constexpr int max_antennas = 8;

    virtual ~Modem() = default;

    /// Samples in a block, on each antenna.
    virtual size_t block_len() const = 0;
    virtual size_t bits_per_block() const = 0;
    /// Samples that precede the first block.
    virtual size_t reference_len() const { return 0; }
    /// Samples after a block that its decision waits for. A receiver reads as many at the start,
    /// and from then on each block of samples gives the bits of an earlier one.
    virtual size_t tail_len() const { return 0; }
    /// Whether the detector must be told the channel's phase.
    virtual bool is_coherent() const { return false; }
    /// Whether a block is detected against the samples before it.
    virtual bool is_differential() const { return reference_len() > 0; }
    virtual size_t tx_antennas() const { return 1; }
    virtual size_t max_rx_antennas() const { return 1; }
    /// A wrong decision tends to be the right block turned by a multiple of 2 pi over this.
    virtual unsigned phase_symmetry() const = 0;

    /// Every setting, as text that `noncoherent.modem()` builds the modem from.
    virtual std::string text() const = 0;
    /// The settings that shape the signal. Modems that agree in these understand each other.
    virtual std::string waveform() const = 0;

    /// Writes the reference, and returns the memory for the first block.
    virtual Memory begin_transmission(const Outputs& /*reference*/) const { return {}; }
    virtual void end_transmission(const Outputs& /*tail*/, Memory& /*memory*/) const {}
    /// Reads the first `lead_len()` samples, and returns the memory for the first block.
    virtual Memory begin_reception(const Inputs& /*lead*/) const { return {}; }
    size_t lead_len() const { return reference_len() + tail_len(); }

    /// Writes samples of mean power 1, summed over the antennas.
    virtual void
    modulate(const uint8_t* bits, size_t blocks, const Outputs& samples, Memory& memory) const = 0;

    virtual void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const = 0;

    /// Writes ln(P(1) / P(0)) for each bit. `channel` has one entry a block. The LLRs are
    /// extrinsic: a bit's own prior does not enter its LLR.
    virtual void soft_demodulate(const Inputs& samples,
                                 size_t blocks,
                                 const ChannelKnowledge* channel,
                                 float* llrs,
                                 Memory& memory) const = 0;

    /// Whether `estimate` is offered.
    virtual bool has_estimates() const { return false; }
    /// Writes the channel's complex gain in each block, as the detector sees it.
    virtual void
    estimate(const Inputs& samples, size_t blocks, gr_complex* gains, const Memory& memory) const;

    /// Whether `estimate_block_cfo` is offered.
    virtual bool has_block_cfo() const { return false; }
    /// Writes the carrier offset in each block, in cycles per sample.
    virtual void estimate_block_cfo(const Inputs& samples, size_t blocks, float* offsets) const;
};

} // namespace gr::noncoherent
