// The bit labels of space-time symbols.
#pragma once

#include "modems/label_table.h"
#include "modems/space_time/group.h"

namespace gr::noncoherent::space_time {

/// Bits to symbols and back. The symbols are lined up so that neighbours in the line are the
/// likeliest to be confused, and the line is Gray coded. If the order is no power of two, a few
/// symbols share one label. docs/frame-format.md has the rules.
class Labels
{
public:
    explicit Labels(const Group& group);

    const LabelTable& table() const { return table_; }
    unsigned bits() const { return table_.bits; }
    size_t symbols() const { return table_.symbols; }

    void to_symbols(const uint8_t* bits, size_t labels, int32_t* symbols) const;
    void to_bits(const int32_t* symbols, size_t labels, uint8_t* bits) const;

private:
    LabelTable table_;
    /// The bits of every run of symbols, read as a number in base `order`.
    std::vector<std::array<uint8_t, 16>> bits_of_symbols_;
};

} // namespace gr::noncoherent::space_time
