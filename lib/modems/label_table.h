// Labels that each stand for a few symbols, and the way of beliefs between the two.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::noncoherent {

/// Chances and likelihoods come in a run of `order` values for each symbol of one label.
struct LabelTable {
    size_t order;
    /// In one label.
    unsigned bits;
    size_t symbols;
    /// One label after another.
    std::vector<int32_t> symbols_of_label;

    /// `priors` may be null. The LLRs are extrinsic.
    void to_llrs(const double* likelihoods, float* llrs, const float* priors) const;
    void to_chances(const float* priors, double* chances) const;
};

} // namespace gr::noncoherent
