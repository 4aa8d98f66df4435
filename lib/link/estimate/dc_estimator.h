// All that the receiver learns of DC. First it has only the samples, in which the signal counts as
// noise. Later it has residuals: symbols less the signal that is known or decided to be in them.
#pragma once

#include "link/sync/symbols.h"

namespace gr::noncoherent {

/// The power of signal and noise on each antenna, in the units of the samples.
struct AntennaPowers {
    std::vector<double> powers;

    /// What brings their mean to 1.
    double scale() const;
};

/// Rough, but blind to DC.
AntennaPowers powers_beside_dc(const SampleBuffer& samples, Span span, size_t sps);

/// In the units of the samples. Each antenna's profile counts from the start of `span`.
struct SampleDc {
    Span span;
    std::vector<DcProfile> antennas;
};

/// Over as much of `span` as has been received.
SampleDc
dc_of_samples(const SampleBuffer& samples, Span span, size_t sps, const AntennaPowers& levels);

/// The mean on each antenna during the training symbols, in the units of the samples. It is
/// empty if an equaliser or the antennas' weights have changed the symbols.
struct TrainingDc {
    Samples antennas;
    size_t symbols;
    /// The noise's share of the power.
    float noise;
};

/// `residual` was read with `removed` taken off, and at this `scale`.
TrainingDc dc_of_training(Symbols residual, float noise, const SampleDc& removed, double scale);

/// Weighs the two estimates by their variances, on each antenna whose DC seems steady.
SampleDc combined(SampleDc dc, const TrainingDc& training, size_t sps, double scale);

/// DC that is still in the symbols.
struct ResidualDc {
    /// As each antenna's symbols hold it, which is turned by the carrier's removal.
    std::vector<Samples> in_symbols;
    /// Its mean on the first antenna before that turn, in the units of the symbols.
    gr_complex mean;
};

ResidualDc dc_of_residual(Symbols residual, float noise);

} // namespace gr::noncoherent
