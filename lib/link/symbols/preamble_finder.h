// Where in the stream a symbol link's preamble lies, whatever its symbols are.
#pragma once

#include "link/symbols/format.h"
#include "link/symbols/known_reader.h"
#include "link/sync/step_sums.h"

namespace gr::noncoherent::symbol_link {

/// The link's correlator of phase steps proposes indices, and a coherent fit judges them.
class PreambleFinder
{
public:
    PreambleFinder(const Format& format, const kernels::FilterBank& filter, size_t rx_antennas);

    /// Throws std::invalid_argument for a preamble that cannot be found.
    static void check(const Format& format);

    /// The next preamble, or none if the samples have run out. If the stream `has_ended`, it makes
    /// do with those that there are.
    std::optional<Lock> next(const SampleBuffer& samples, bool has_ended);

    /// Passes over all before this sample.
    void skip_to(int64_t sample);
    /// No preamble to come lies much before this sample.
    int64_t position() const { return signal_.sample_of(index_); }

    const KnownSymbols& preamble() const { return preamble_; }

private:
    struct Found {
        Lock lock;
        double evidence;
    };

    void correlate(const SampleBuffer& samples, int64_t first, size_t indices);
    std::optional<Found> first_found(const SampleBuffer& samples, int64_t end);
    Lock best_found(const SampleBuffer& samples, int64_t end);
    std::optional<Found> examine(const SampleBuffer& samples, int64_t index) const;

    const Format& format_;
    const kernels::FilterBank& filter_;
    KnownSymbols preamble_;
    /// In symbols, from the start of a phase step to its end.
    size_t lag_;
    SearchSignal signal_;
    StepSums sums_;

    /// The search goes on from here. If `leader_` was found here, it waits for those just behind.
    int64_t index_ = 0;
    std::optional<Found> leader_;
};

} // namespace gr::noncoherent::symbol_link
