// Conventional differential detection on several antennas, each with a gain and phase of its own.
#pragma once

#include "kernels/psk.h"
#include "modems/label_table.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Each call reads the sample before each antenna's first, too.
class DpskDiversity
{
public:
    DpskDiversity(unsigned order, kernels::PskLabels labels);

    /// Its symbols are the steps of the phase.
    const LabelTable& table() const { return table_; }

    /// From the sum of the antennas' phase steps.
    void decide(const Inputs& samples, size_t symbols, uint8_t* bits) const;
    void
    llrs(const Inputs& samples, size_t symbols, const ChannelKnowledge* channel, float* llrs) const;

private:
    unsigned order_;
    unsigned bits_;
    kernels::PskLabels labels_;
    LabelTable table_;
};

} // namespace gr::noncoherent
