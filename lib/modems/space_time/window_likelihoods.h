// Soft decisions of a space-time window.
#pragma once

#include "modems/space_time/window.h"

namespace gr::noncoherent::space_time {

/// The likelihoods of each symbol's values in a window, with the carrier offset summed out.
///
/// Up to 512 sequences are all summed. Of more, only the neighbours of `decided` are: those that
/// differ from it by one step over one run of matrices. `sharpness` times a pair's weight and
/// trace is that pair's share of the log-likelihood.
void window_likelihoods(const WindowTraces& traces,
                        const std::vector<double>& weights,
                        double sharpness,
                        const std::vector<int>& decided,
                        double* likelihoods);

} // namespace gr::noncoherent::space_time
