// Sets of signals, by label.
#pragma once

#include <gnuradio/noncoherent/codebook.h>

namespace gr::noncoherent::codebook {

constexpr int max_words = 1024;
constexpr int max_tones = 256;
/// In all the words together.
constexpr int max_samples = 1 << 16;

Codewords pam(int order);
Codewords psk(int order);
Codewords qam(int order);
Codewords tones(int order, int spacing, int block_len);

void check_shape(const Codewords& words);

/// Scaled to mean power 1. Refuses a set of the wrong shape, or one in which two words are the
/// same, or, unless `phase_is_known`, the same but for their phase.
Codewords normalised(Codewords words, bool phase_is_known);

double energy_of(const Codewords::value_type& word);

/// As in a modem's text: each sample is a pair of its real and its imaginary part.
std::string text_of(const Codewords& words);

} // namespace gr::noncoherent::codebook
