// All that lies between a message and a modem's bits: code, interleaver, padding and scrambler.
#pragma once

#include "fec/codec.h"

namespace gr::noncoherent {

/// How a decoder and a demodulator take turns.
struct Schedule {
    /// The decoder's iterations after the first demodulation, and after each later one.
    int first_iterations;
    int later_iterations;
    int most_rounds;
};

/// Gives extrinsic LLRs of the modem's bits. `priors` is empty in the first round. A source that
/// gives the same LLRs twice ignores priors, and is not called again.
using SoftSource = std::function<Llrs(const Llrs& priors)>;

/// For messages of one length, and a modem whose blocks have `block_bits`.
class NONCOHERENT_API BitChain
{
public:
    BitChain(const Codec& codec, size_t info_bits, size_t block_bits);

    size_t info_bits() const { return info_bits_; }
    size_t coded_bits() const { return coded_bits_; }
    size_t modem_bits() const { return modem_bits_; }
    size_t blocks() const { return modem_bits_ / block_bits_; }

    Bits encode(Bits info) const;

    /// Demodulates and decodes in turns, until the decoder is done or learns no more. Returns its
    /// best guess at the message.
    Bits decode(const SoftSource& demodulate, const Schedule& schedule) const;
    /// From the modem's hard decisions, for a code that corrects no errors.
    Bits decode(Bits decisions) const;

private:
    friend class TurboLoop;

    const Codec& codec_;
    size_t info_bits_;
    size_t block_bits_;
    size_t coded_bits_;
    size_t modem_bits_;
};

/// A demodulator and a decoder that take turns, a round at a time.
class TurboLoop
{
public:
    /// With the codec's own decoder, unless another is given.
    TurboLoop(const BitChain& chain, SoftSource demodulate, Decoder decoder = {});

    /// Returns the decoder's best guess at the message.
    Bits run_round(int iterations);
    /// False once the decoder is done, or learns no more.
    bool may_improve() const;
    /// The most that the decoder has been sure of, as a mean size of its LLRs.
    float sureness() const { return best_sureness_; }
    /// What the decoder was last given.
    const Llrs& llrs() const { return llrs_; }

private:
    BitChain chain_;
    SoftSource demodulate_;
    Decoder decoder_;
    Llrs llrs_;
    Llrs extrinsic_;
    bool heeds_priors_ = true;
    float best_sureness_ = 0;
    /// Since that last grew.
    int idle_iterations_ = 0;
};

} // namespace gr::noncoherent
