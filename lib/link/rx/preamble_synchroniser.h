// Makes a candidate's rough timing and frequency fine, or finds that it is no preamble.
#pragma once

#include "link/rx/symbol_reader.h"
#include "link/sync/burst_detector.h"
#include "link/sync/frequency_estimator.h"

namespace gr::noncoherent {

class PreambleSynchroniser
{
public:
    /// The reader's filter has `filter_phases` to a sample.
    PreambleSynchroniser(const TrainingLayout& layout, size_t sps, size_t filter_phases);

    /// At the first symbol, for a reader whose origin is the candidate's sample.
    std::optional<Sync> synchronise(const SymbolReader& reader, const Candidate& candidate) const;

private:
    double timing_error(const Symbols& preamble, double frequency) const;
    double on_filter_grid(double time) const;

    const TrainingLayout& layout_;
    double sps_;
    double filter_phases_;
    const FrequencyEstimator& frequency_estimator_;
};

} // namespace gr::noncoherent
