// Block PSK under an unknown complex gain. Symbol s stands for exp(2 pi j s / order), and
// `order` is a power of two. The detectors settle a block's symbols up to a common turn.
#pragma once

#include "kernels/tile.h"

namespace gr::noncoherent::kernels {

constexpr unsigned max_psk_order = 64;
constexpr size_t max_psk_symbols = 1024;

/// Each symbol but the first is labelled by its distance from the first, or from the one before.
/// That is Gray coded, but for the last two kinds: there the label is the distance itself, or the
/// number whose Gray code the distance is, as GNU Radio's differential modulator has it.
enum class PskLabels { pilot, steps, natural_steps, gnuradio_steps };

/// Maximises |sum of conj(phasor) * sample| exactly, in O(n log^2 n).
void psk_sweep(const Tile& samples, unsigned order, IndexTile& symbols);

/// Chung's rule (39).
void psk_iterate(const Tile& samples, unsigned order, unsigned rounds, IndexTile& symbols);

/// The point of the constellation nearest to each sample times conj(gain).
void psk_slice(const Tile& samples, const Row& gain, unsigned order, IndexTile& symbols);

void psk_phasors(const IndexTile& symbols, unsigned order, float amplitude, Tile& phasors);

/// The sum of conj(phasor) * sample, with the block turned so that its first phasor is 1.
void psk_correlate(const Tile& samples, const IndexTile& symbols, unsigned order, Row& correlation);

/// Reads the labels of `blocks` blocks. The first symbol of each is 0.
void psk_from_bits(
    const uint8_t* bits, size_t blocks, unsigned order, PskLabels labels, IndexTile& symbols);
void psk_to_bits(
    const IndexTile& symbols, size_t blocks, unsigned order, PskLabels labels, uint8_t* bits);

/// Log-likelihood ratios saturate here, where probabilities leave the range of a float.
constexpr float max_llr = 60;
/// Priors saturate sooner, and so does the chance of a whole label, to leave the samples some
/// range.
constexpr float max_prior = 30;
constexpr float least_label_chance = 1e-15F;

/// The LLR of each label bit, summed over the unknown phase t and over all other symbols.
/// Symbol s at position m has the likelihood exp(Re(evidence[m] * conj(phasor(s) * exp(j t)))).
/// `priors` is empty, or has an LLR within `max_prior` for each bit; the results are extrinsic.
/// `log_likelihoods` gets that of each block, but for a term that depends only on its length.
void psk_llrs(const Tile& evidence,
              const RealTile& priors,
              unsigned order,
              PskLabels labels,
              RealTile& llrs,
              Lanes<float>* log_likelihoods = nullptr);

/// The same where t is known to be 0, so that no position is a pilot.
void psk_coherent_llrs(const Tile& evidence,
                       const RealTile& priors,
                       unsigned order,
                       RealTile& llrs);

/// Differential detection of two samples at a time, along a stream: the label of the step from each
/// sample to the next. Reads `count` + 1 samples.
void psk_step_bits(
    const gr_complex* samples, size_t count, unsigned order, PskLabels labels, uint8_t* bits);

} // namespace gr::noncoherent::kernels
