// Judgements of a payload from its channel estimate. Powers are shares of the power that the
// training symbols had, and `training_noise` is the noise's share there.
#pragma once

#include "link/estimate/channel_estimator.h"

namespace gr::noncoherent {

/// From the first to the last symbol that may not be this burst's alone. Another may have covered
/// them or, if the code has made up for lost samples, have begun inside the announced length.
Range misfit_symbols(const ChannelEstimate& estimate, float training_noise);

/// "covered" by a louder signal, "faded" up or down, or nothing if its power has stayed.
std::string_view upset_of(const ChannelEstimate& estimate);

/// Whether the DC that the first estimate leaves would spoil the reported SNR.
bool dc_would_pass_for_noise(const ChannelEstimate& estimate, size_t burst_symbols);

/// So many at the end are in doubt, however well they fit.
size_t least_doubtful_symbols(size_t window_len);

} // namespace gr::noncoherent
