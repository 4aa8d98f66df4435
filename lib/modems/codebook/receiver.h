// The receiver that the codebook modems share.
#pragma once

#include "kernels/scores.h"
#include "modems/codebook/signals.h"

#include <optional>

namespace gr::noncoherent::codebook {

/// What a receiver takes as given.
struct Assumptions {
    /// Without one the phase is uniform.
    std::optional<double> phase;
    double gain = 1;
    /// 0 takes the limit of high SNR.
    double noise_var = 0;
    /// Empty for equal ones.
    std::vector<double> priors;
};

/// The optimum receiver in white Gaussian noise, by correlation with every codeword. Each antenna
/// has a phase of its own.
class Receiver
{
public:
    /// The shape of the words has been checked.
    Receiver(const Codewords& words, const Assumptions& assumptions);

    const Codewords& words() const { return words_; }
    size_t block_len() const { return words_.front().size(); }
    unsigned bits() const { return bits_; }
    bool knows_phase() const { return assumptions_.phase.has_value(); }

    void send(const uint8_t* bits, size_t blocks, gr_complex* samples) const;
    void decide(const Inputs& samples, size_t blocks, uint8_t* bits) const;
    void
    llrs(const Inputs& samples, size_t blocks, const ChannelKnowledge* channel, float* llrs) const;

private:
    template <class Use>
    void for_each_scored(const Inputs& samples, size_t blocks, Use use) const;
    /// The size of the gain in a block whose best correlation is `score`.
    double gain_for(const ChannelKnowledge& channel, double score) const;
    /// But for a term that all words share.
    double log_likelihood(size_t word, double score, double gain, double noise_var) const;

    Codewords words_;
    Assumptions assumptions_;
    unsigned bits_;
    std::vector<gr_complex> matched_;
    std::vector<double> energies_;
    std::vector<double> log_priors_;
    bool equal_energies_;
    /// What turns the scores into a linear rule's metrics.
    std::vector<float> biases_;
};

} // namespace gr::noncoherent::codebook
