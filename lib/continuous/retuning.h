// A Doppler tracker retunes a radio in steps, and so bends the carrier's phase at one symbol.
#pragma once

#include "dsp/sample_buffer.h"

#include <optional>

namespace gr::noncoherent {

struct Retuning {
    /// In symbols.
    double time;
    /// In radians per symbol. The carrier lies so far off after that time, or else before it.
    double offset;
    bool is_after;

    double phase_at(double symbol) const
    {
        return (symbol > time) == is_after ? offset * (symbol - time) : 0;
    }
};

/// One in `hop` or near it. `symbols` have had the carrier of one side taken off.
std::optional<Retuning> find_retuning(const Samples& symbols, Span hop, unsigned order);

} // namespace gr::noncoherent
