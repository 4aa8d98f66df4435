// What a burst has shown of the channel, for people to look at. Decoding needs none of it.
#pragma once

#include "link/rx/estimation.h"

namespace gr::noncoherent {

/// Which bursts get an `Inspection` with symbols. Those cost a pass over the payload.
enum class Inspecting { nothing, symbols_of_failures, all_symbols };

struct Inspection {
    /// In the terms of `Packet`.
    double snr_db = 0;
    double cfo = 0;
    double amplitude = 0;
    gr_complex dc;
    /// The RMS delay spread in symbols, and the SNR that the equaliser loses to the echoes.
    double delay_spread = 0;
    double echo_loss_db = 0;
    /// To the first antenna, with the pulse, twice a symbol. Its middle is the path that was
    /// acquired, and its peak is 1. Empty for several transmit antennas.
    Samples response;
    /// Equalised, with gain and carrier off, at a mean signal power near 1.
    Samples symbols;
    /// Only for a failed burst from one antenna: the symbols before their gain came
    /// off. Signal and noise have a power of 1 at its start.
    Samples received;
};

/// Fills in the figures of the echoes. A null `equaliser` stands for a flat channel.
void inspect_echoes(const Equaliser* equaliser, Inspection& inspection);

/// From the training symbols alone: decisions on a payload that has failed flatter the SNR.
Inspection inspect_training(const Burst& burst);

/// The points of the modem's constellation: for one on a DC-free basis, its coordinates.
Samples constellation(const DecisionFit& decided, const FramePlan& plan);

/// For a burst whose header is unknown. Its symbols are those of the preamble and the header.
Inspection inspect_preamble(const SymbolReader& reader,
                            double scale,
                            const Sync& sync,
                            const TrainingLayout& layout);

/// The Es/N0 at which about 2% of long packets are lost on a flat channel. Without a mode it is
/// an estimate, and may be up to 5 dB too low.
double least_snr_db(const Scheme& scheme);

} // namespace gr::noncoherent
