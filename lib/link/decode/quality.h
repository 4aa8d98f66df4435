// Judgements of a payload from its channel estimate. Powers are shares of the power that the
// training symbols had, and `training_noise` is the noise's share there.
#pragma once

#include "link/estimate/channel_estimator.h"

namespace gr::noncoherent {

/// Whether so much of it is missing or buried that the code cannot help. Not for a differential
/// modem, whose wrong decisions look the same.
bool is_mostly_erased(const ChannelEstimate& estimate, float training_noise, double code_rate);

/// Symbols at the end that may not be this burst's. The code can repair a burst that lost samples,
/// and then the next may start inside its announced length.
size_t doubtful_symbols(const ChannelEstimate& estimate, float training_noise);

/// From the first to the last symbol that another burst may have covered. Empty if none was.
Range overlaid_symbols(const ChannelEstimate& estimate);

/// "covered" by a louder signal, "faded" up or down, or nothing if its power has stayed.
std::string_view upset_of(const ChannelEstimate& estimate);

/// Whether the DC that the first estimate leaves would spoil the reported SNR.
bool dc_would_pass_for_noise(const ChannelEstimate& estimate, size_t burst_symbols);

/// The fewest that `doubtful_symbols` gives, however well the symbols fit.
size_t least_doubtful_symbols(size_t window_len);

} // namespace gr::noncoherent
