// The PSK modem with a training sequence.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// The conventional baseline of Chung's section IV-C: DC and gain are estimated by least squares
/// from a zero-mean training sequence, and the PSK symbols after it are detected coherently.
class NONCOHERENT_API TrainingPsk : public Modem
{
public:
    using sptr = std::shared_ptr<TrainingPsk>;

    struct Settings {
        /// Training and data symbols together.
        int block_len = 32;
        int order = 4;
        int training_len = 4;
    };

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(const Settings& settings);

    virtual const Settings& settings() const = 0;
};

} // namespace gr::noncoherent
