// The correlation of a stream's phase steps with those of a preamble. A carrier offset rotates all
// steps alike, so it does not weaken the peak.
#pragma once

#include "link/sync/search_signal.h"

namespace gr::noncoherent {

class StepSums
{
public:
    /// `steps[n]` is the preamble's symbol n + `lag` times the conjugate of its symbol n, or 0
    /// where either is unknown. Each is rounded to the nearest axis, which costs at most 0.9 dB.
    /// Throws std::invalid_argument for more steps than it can sum.
    StepSums(const Samples& steps, size_t lag, size_t rx_antennas);

    /// The mean power of a sum in noise, on one receive antenna.
    float noise_power() const;
    /// In that unit, the power of a sum on the preamble itself, and on a steady tone.
    float peak_ratio() const { return static_cast<float>(count_); }
    float tone_ratio() const { return std::norm(total_) / static_cast<float>(count_); }

    /// For a preamble that would start at each of so many indices.
    void correlate(const SearchSignal& signal, int64_t first, size_t indices);

    /// These count from the first of those indices.
    gr_complexd at(size_t index) const { return gr_complexd(sums_[0][index], sums_[1][index]); }
    /// The first index from `begin` whose power is above `least`, or `end`.
    size_t first_above(size_t begin, size_t end, float least) const;

private:
    /// What is added up: one step, or the sum or difference of two, which halves the loads.
    enum Source : uint8_t { single, pair_sum, pair_difference };
    struct Term {
        size_t offset;
        Source source;
        int sign;
    };

    static std::vector<Term> terms_of(const std::vector<int>& signs);
    void add(const std::vector<Term>& terms, int sign, size_t indices, int16_t* sums);

    size_t length_;
    size_t lag_;
    /// Of the steps that are not 0, and their sum.
    size_t count_ = 0;
    gr_complex total_;
    /// The steps that lie along the real axis, and along the imaginary one.
    std::array<std::vector<Term>, 2> terms_;

    /// These have a real and an imaginary part.
    std::array<std::vector<int8_t>, 2> steps_;
    std::array<std::vector<int16_t>, 2> sums_;
    /// The sums of neighbouring steps, and their differences.
    std::array<std::vector<int8_t>, 2> pairs_;
    std::array<const int8_t*, 3> sources_{};
    kernels::Terms batch_;
};

} // namespace gr::noncoherent
