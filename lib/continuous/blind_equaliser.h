// A linear equaliser that learns from the receiver's own decisions.
#pragma once

#include "continuous/psk_fit.h"
#include "dsp/least_squares.h"
#include "dsp/sample_buffer.h"

namespace gr::noncoherent {

/// Its taps are half a symbol apart, so it also makes up for a pulse that is not the matched
/// filter's.
class BlindEqualiser
{
public:
    /// `points` has two a symbol, of mean power 1, and `fit` explains the even ones. The symbols in
    /// `hop` are learnt from for good, those after it for this call, and those before it have been.
    Samples equalise(const Samples& points, const PskFit& fit, Span hop);

    /// For a signal that has come another way.
    void forget() { learnt_ = {}; }

private:
    static constexpr size_t reach = 6;
    using Taps = LeastSquares<2 * reach + 1>;

    static Taps::Vector around(const Samples& points, size_t symbol);

    Taps learnt_;
};

} // namespace gr::noncoherent
