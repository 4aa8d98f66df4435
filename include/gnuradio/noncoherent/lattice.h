// D. J. Ryan, I. B. Collings and I. V. L. Clarkson, "GLRT-Optimal Noncoherent Lattice Decoding".
#pragma once

#include <gnuradio/noncoherent/basis_choice.h>
#include <gnuradio/noncoherent/modem.h>

#include <optional>

namespace gr::noncoherent {

/// QAM or PAM in blocks of unknown gain and phase. Each `make` throws std::invalid_argument for a
/// bad setting.
class NONCOHERENT_API LatticeModem : public Modem
{
public:
    struct Settings {
        int block_len = 7;
        int order = 16;
        /// "glrt", "lines", "grid", "qbr" or "exhaustive"; for PAM also "power-law".
        std::string detector = "glrt";
        /// With one, the symbols are a block's coordinates on it, and DC does no harm.
        std::optional<BasisChoice> basis;
        /// Phases that "lines", "grid" and "qbr" try, and amplitudes that "grid" tries. 0 picks
        /// the default number.
        int phases = 0;
        int amplitudes = 0;
        /// The RMS gain of the Rayleigh channel that "grid" expects.
        double gain = 1;
    };

    virtual const Settings& settings() const = 0;

    /// Writes how many codewords the detector scores in each block.
    virtual void count_candidates(const Inputs& samples, size_t blocks, int32_t* counts) const = 0;
};

/// Square QAM whose first symbol lies in the first quadrant.
class NONCOHERENT_API BlockQam : public LatticeModem
{
public:
    using sptr = std::shared_ptr<BlockQam>;

    /// The first symbol holds two bits of "parity", which needs 16-QAM, or with "quadrant" data.
    static sptr make(const Settings& settings, const std::string& ambiguity);

    virtual std::string ambiguity() const = 0;
};

/// PAM whose first symbol is positive.
class NONCOHERENT_API BlockPam : public LatticeModem
{
public:
    using sptr = std::shared_ptr<BlockPam>;

    /// The channel's gain is "complex" or "real".
    static sptr make(const Settings& settings, const std::string& channel);

    virtual std::string channel() const = 0;
};

/// The baseline of Ryan et al.: one pilot of mean energy gives the gain, and the rest are sliced by
/// it.
class NONCOHERENT_API PilotQam : public LatticeModem
{
public:
    using sptr = std::shared_ptr<PilotQam>;

    static sptr make(int block_len, int order, const std::optional<BasisChoice>& basis = {});
};

} // namespace gr::noncoherent
