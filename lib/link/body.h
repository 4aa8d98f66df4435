#pragma once

#include "link/acquisition.h"

namespace gr::noncoherent {

/// The symbols of a burst after its head, and what they show of the channel. One object serves
/// burst after burst, which spares allocations.
class Body
{
public:
    Body(const Modem& modem, size_t rx_antennas);

    /// Reads all the symbols, following clock and carrier by the modem's hard decisions.
    void read(const Burst& burst, const Sampler& sampler);

    /// The modem's hard decisions, still whitened.
    const Bits& bits() const { return bits_; }
    const Tracker& tracker() const { return tracker_; }

    /// LLRs that weigh each block by its own noise, and use the phase that its neighbours show.
    std::vector<float> llrs();

    /// Fits the cells to these bits instead.
    void assume(Bits bits);

    /// The first estimate of DC had the signal for noise. This takes the decided signal off the
    /// symbols, fits DC to what is left, and removes that too.
    void refine_dc();
    void decide_again();
    /// The mean of what that removed from the first antenna.
    gr_complex refined_dc() const { return refined_dc_; }

    /// Whether so much of it is missing or buried that no code could help.
    bool hopeless() const;

    /// Symbols at the end that may not be this burst's. The code can repair a burst that lost
    /// samples, and then the next may start inside its announced length.
    size_t doubtful_symbols() const;

    /// Mean powers in a symbol.
    double signal() const;
    double noise() const;

private:
    /// Symbols that were read with one setting of the carrier.
    struct Stretch {
        size_t first;
        size_t count;
        Sync sync;
    };

    /// The received symbols of these blocks, with the link's signs taken off.
    Inputs for_modem(size_t first_block, size_t blocks);
    void modulate(size_t first_block, size_t blocks, Memory& memory);
    Memory begin_modulating();
    std::vector<ChannelKnowledge> knowledge() const;
    void add_phases(std::vector<ChannelKnowledge>& of_cells) const;

    const Modem& modem_;
    size_t blocks_per_cell_;
    CellFitter fitter_;
    /// The modem's, or 0 if there is more than one path and so no one phase to follow.
    unsigned symmetry_;

    size_t blocks_ = 0;
    Tracker tracker_{Sync{}};
    Memory reception_start_;
    std::vector<Samples> received_;
    std::vector<Samples> unflipped_;
    /// What the decided bits would be sent as; the first ends up as the sum of all.
    std::vector<Samples> sent_;
    Bits bits_;
    std::vector<Cell> cells_;
    std::vector<Stretch> stretches_;
    gr_complex refined_dc_;
    float head_noise_ = 0;
};

} // namespace gr::noncoherent
