// Which of a band's signals to read next, and where its carrier lies.
#pragma once

#include "continuous/line_search.h"
#include "continuous/signal_choice.h"

namespace gr::noncoherent {

struct FoundSignal {
    ChannelWindow window;
    DcProfile dc;
    CarrierLine::Estimate carrier;
    /// 0 for random data, 1 for a tone, and -1 if the symbols alternate.
    gr_complexd lag1_correlation;
    /// The level of the signal's peak, if it is worth holding.
    std::optional<double> level_db;
};

class SignalSearch
{
public:
    /// `band` and `lines` must outlive it.
    SignalSearch(RecentBand& band, LineSearch& lines, bool is_real)
        : band_(band), lines_(lines), is_real_(is_real)
    {
    }

    /// Among the `candidates` of `choice`, about the symbol `middle`. If none is clear, it is what
    /// lies where the signal was or should be.
    FoundSignal find(const std::vector<SignalChoice::Candidate>& candidates,
                     const SignalChoice& choice,
                     int64_t middle);

private:
    FoundSignal best_of(const std::vector<SignalChoice::Candidate>& candidates,
                        const SignalChoice& choice);
    FoundSignal try_held(const SignalChoice::Candidate& held);
    FoundSignal try_near(double frequency);
    void remember_dc(const FoundSignal& signal);

    RecentBand& band_;
    LineSearch& lines_;
    bool is_real_;
    int64_t middle_ = 0;
    /// From before any run of alternating symbols.
    std::optional<gr_complex> earlier_dc_;
};

} // namespace gr::noncoherent
