// What looks for one format's preamble in the stream. Places are those of the `SearchSignal`.
#pragma once

#include "link/frame/format.h"
#include "link/sync/search_signal.h"

#include <optional>

namespace gr::noncoherent {

/// Where a preamble may start.
struct Peak {
    /// The first symbol peaks `shift` places, at most a half, after `place`.
    int64_t place = 0;
    double shift = 0;
    /// A rough carrier offset, in radians per symbol.
    double frequency = 0;
    /// It is found in any signal that reaches this far.
    int64_t visible_from = 0;
    /// If it is a preamble, that may be found again up to so many places later.
    int64_t width = 0;
};

class PreambleCorrelator
{
public:
    virtual ~PreambleCorrelator() = default;

    /// The next peak, or none if the signal has run out.
    virtual std::optional<Peak> next(const SearchSignal& signal) = 0;

    /// Passes over all before this place.
    virtual void skip_to(int64_t place) = 0;
    /// The first place that it will read.
    virtual int64_t position() const = 0;
};

/// For any preamble. It correlates the phase steps from symbol to symbol, which a carrier offset
/// turns all alike. Throws std::invalid_argument for a preamble that it cannot sum.
std::unique_ptr<PreambleCorrelator> make_step_correlator(const TrainingLayout& layout,
                                                         size_t rx_antennas);

/// For a preamble that has a period. It is the more sensitive of the two.
std::unique_ptr<PreambleCorrelator> make_period_correlator(const TrainingLayout& layout);

} // namespace gr::noncoherent
