// The bit labels of space-time symbols.
#pragma once

#include "modems/space_time/group.h"

namespace gr::noncoherent::space_time {

/// Bits to symbols and back. The symbols are lined up so that neighbours in the line are the
/// likeliest to be confused, and the line is Gray coded. If the order is no power of two, a few
/// symbols share one label. docs/frame-format.md has the rules.
class Labels
{
public:
    explicit Labels(const Group& group);

    unsigned bits() const { return bits_; }
    size_t symbols() const { return symbols_; }

    void to_symbols(const uint8_t* bits, size_t labels, int32_t* symbols) const;
    void to_bits(const int32_t* symbols, size_t labels, uint8_t* bits) const;

    /// For one label. `likelihoods` has a run of `order` values for each of its symbols.
    void to_llrs(const double* likelihoods, float* llrs) const;

private:
    size_t order_;
    size_t symbols_ = 1;
    unsigned bits_;
    /// The symbols of each label, one after another.
    std::vector<int32_t> symbols_of_label_;
    /// The bits of every run of symbols, read as a number in base `order`.
    std::vector<std::array<uint8_t, 16>> bits_of_symbols_;
};

} // namespace gr::noncoherent::space_time
