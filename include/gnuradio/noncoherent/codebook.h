// The textbook's receivers for a small set of signals. Each `make` throws std::invalid_argument for
// a bad setting.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// One row of samples for each label, from label 0 up. A modem scales them to mean power 1.
using Codewords = std::vector<std::vector<gr_complexd>>;

/// A modem that sends one of its codewords in each block.
class NONCOHERENT_API CodebookModem : public Modem
{
public:
    /// As they are sent.
    virtual Codewords codewords() const = 0;
};

/// How to weigh codewords of unequal energy when the phase is unknown.
struct EnvelopeRule {
    /// "bessel" is maximum likelihood; "high-snr" takes ln I0(x) for x, and needs no noise level.
    std::string detector = "high-snr";
    /// The size of the channel's gain.
    double gain = 1;
    /// Variance of the complex noise in one sample; 0 if it is not known.
    double noise_var = 0;
};

/// Noncoherent maximum-likelihood detection of any codewords.
class NONCOHERENT_API Codebook : public CodebookModem
{
public:
    using sptr = std::shared_ptr<Codebook>;

    static sptr make(const Codewords& codewords, const EnvelopeRule& rule);

    virtual const EnvelopeRule& settings() const = 0;
};

/// On-off keying, one sample a bit.
class NONCOHERENT_API Ook : public Codebook
{
public:
    using sptr = std::shared_ptr<Ook>;

    static sptr make(const EnvelopeRule& rule);
};

/// Orthogonal tones, placed evenly about zero and Gray labelled.
class NONCOHERENT_API Fsk : public CodebookModem
{
public:
    using sptr = std::shared_ptr<Fsk>;

    struct Settings {
        int order = 2;
        /// Cycles a block between neighbours. An even number keeps every tone clear of DC.
        int spacing = 1;
        /// 0 for the least, order * spacing.
        int block_len = 0;
    };

    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

/// Maximum-likelihood, or with priors MAP, detection when the channel is known.
class NONCOHERENT_API Coherent : public CodebookModem
{
public:
    using sptr = std::shared_ptr<Coherent>;

    struct Settings {
        /// "pam", "psk", "qam" or "orthogonal", all Gray labelled; unless there are `codewords`.
        std::string signals = "psk";
        int order = 4;
        Codewords codewords;
        /// The channel's gain: its size, and its angle in radians.
        double gain = 1;
        double phase = 0;
        /// Empty, or the relative frequency of each label. They need `noise_var`.
        std::vector<double> priors;
        double noise_var = 0;
    };

    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

} // namespace gr::noncoherent
