// The differential space-time modems.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// Differential unitary space-time modulation with a cyclic group of diagonal matrices. Symbol l
/// turns antenna i by 2 pi code[i] l / order, and the antennas send in turn.
///
/// F. Gao, T. Cui, A. Nallanathan and C. Tellambura, "Maximum Likelihood Detection for
/// Differential Unitary Space-Time Modulation with Carrier Frequency Offset", IEEE Trans.
/// Commun., 2008.
class NONCOHERENT_API SpaceTimeModem : public Modem
{
public:
    using sptr = std::shared_ptr<SpaceTimeModem>;

    static constexpr int max_order = 65536;

    virtual int order() const = 0;
    /// One number for each transmit antenna.
    virtual const std::vector<int>& code() const = 0;
    /// Symbols that are detected together. The symbol calls take whole multiples of it.
    virtual size_t symbols_per_window() const = 0;

    /// As `modulate` and `demodulate`, for symbols from 0 to order - 1.
    virtual void modulate_symbols(const int32_t* symbols,
                                  size_t count,
                                  const Outputs& samples,
                                  Memory& memory) const = 0;
    virtual void demodulate_symbols(const Inputs& samples,
                                    size_t count,
                                    int32_t* symbols,
                                    Memory& memory) const = 0;
};

/// The conventional scheme, which a carrier offset defeats.
class NONCOHERENT_API Dustm : public SpaceTimeModem
{
public:
    /// Throws std::invalid_argument for a bad setting.
    static std::shared_ptr<Dustm> make(int order, const std::vector<int>& code);
};

/// The double-differential scheme, which tolerates an offset that is steady over three symbols.
class NONCOHERENT_API Ddustm : public SpaceTimeModem
{
public:
    /// Throws std::invalid_argument for a bad setting.
    static std::shared_ptr<Ddustm> make(int order, const std::vector<int>& code);
};

/// The modified scheme, which is immune to carrier offset.
class NONCOHERENT_API Mdustm : public SpaceTimeModem
{
public:
    struct Settings {
        int order = 4;
        std::vector<int> code = {0, 3};
        /// Matrices observed for one decision.
        int window = 2;
        /// "glrt", "bid", "msd1", "msd2" or "exhaustive".
        std::string detector = "glrt";
        /// The Jakes spectrum, in cycles per sample, and the SNR that a window's weights are for.
        double doppler = 0;
        double design_snr_db = 20;
    };

    /// Throws std::invalid_argument for a bad setting.
    static std::shared_ptr<Mdustm> make(const Settings& settings);

    virtual const Settings& settings() const = 0;

    /// Equation (14) of Gao et al. for each symbol, in cycles per sample and modulo 1 / antennas.
    virtual void
    estimate_cfo(const Inputs& samples, size_t count, float* offsets, Memory& memory) const = 0;
};

} // namespace gr::noncoherent
