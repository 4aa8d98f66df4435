// Faults that are undone on a copy of one burst's samples, before any stage reads it.
#pragma once

#include "link/estimate/dc_estimator.h"
#include "link/estimate/leak_and_images.h"

#include <optional>

namespace gr::noncoherent {

enum class Disturbance {
    none,
    /// As when a radio's AGC acts.
    gain_steps,
    /// Another transmitter, beside our band or in a part of it.
    interferer,
    leak_and_images
};

/// A steady rise of the carrier's frequency.
struct Drift {
    /// In radians per symbol, in each symbol.
    double rate = 0;
    /// The sample whose frequency is kept.
    int64_t about = 0;
};

struct Corrections {
    /// I and Q are swapped, or one of them is negated.
    bool mirror = false;
    Disturbance disturbance = Disturbance::none;
    Drift drift{};
};

/// Where a burst's transmitted power is constant.
struct Steady {
    Span span;
    /// The first sample of the training symbols that its channel is learnt from.
    int64_t trained = span.begin;
    Keyed keyed{};
};

/// One burst's samples with the corrections made.
class CorrectedSamples
{
public:
    /// `samples` must outlive it. Steps of the gain are looked for in `steady`, a part of `span`.
    CorrectedSamples(
        const SampleBuffer& samples, Corrections corrections, Span span, Steady steady, size_t sps);

    const SampleBuffer& samples() const { return copy_ ? *copy_ : original_; }
    /// False if the samples show nothing of the disturbance.
    bool were_needed() const { return were_needed_; }

private:
    const SampleBuffer& original_;
    std::optional<SampleBuffer> copy_;
    bool were_needed_ = true;
};

} // namespace gr::noncoherent
