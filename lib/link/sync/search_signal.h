// The stream as the preamble correlators see it.
#pragma once

#include "dsp/sample_buffer.h"
#include "kernels/correlator.h"

#include <array>
#include <optional>

namespace gr::noncoherent {

/// Twice a symbol, the direction of a matched filter's output. The filter passes no DC, and a
/// direction has no level, so one threshold serves every input. An index counts half symbols from
/// the start of the stream.
class SearchSignal
{
public:
    SearchSignal(size_t sps, size_t antennas);

    /// Shows only this antenna from now on, or all.
    void select(std::optional<size_t> antenna) { only_ = antenna; }
    size_t antennas() const { return only_ ? 1 : antennas_.size(); }
    int64_t index_of(int64_t sample) const { return 2 * sample / sps_; }
    /// Rounded down.
    int64_t sample_of(int64_t index) const { return index * sps_ / 2; }
    double exact_sample_of(double index) const { return index * static_cast<double>(sps_) / 2; }

    /// The first index that `samples` do not yet give.
    int64_t end_for(const SampleBuffer& samples) const;
    /// How many samples it takes for that to reach `index`.
    int64_t samples_for(int64_t index) const;
    /// Makes these indices readable, and may forget all before them.
    void cover(Span indices, const SampleBuffer& samples);

    int64_t end() const { return covered_.end; }
    /// Kernels may read their overhang beyond the end.
    kernels::UnitPhasors at(size_t antenna, int64_t index) const
    {
        const Parts& parts = antennas_[only_.value_or(antenna)];
        return {&parts.re[index - covered_.begin], &parts.im[index - covered_.begin]};
    }
    /// What the filter's output had before it became a direction.
    const float* powers_at(size_t antenna, int64_t index) const
    {
        return &antennas_[only_.value_or(antenna)].powers[index - covered_.begin];
    }

private:
    struct Parts {
        volk::vector<float> re;
        volk::vector<float> im;
        volk::vector<float> powers;

        std::array<volk::vector<float>*, 3> all() { return {&re, &im, &powers}; }
    };

    int64_t sps_;
    const kernels::FilterBank* filter_;
    std::optional<size_t> only_;
    Span covered_;
    std::vector<Parts> antennas_;
    Samples filtered_;
};

} // namespace gr::noncoherent
