// One channel of a band over a few hundred symbols, and the matched filter on it.
#pragma once

#include "continuous/recent_band.h"
#include "dsp/dc_profile.h"

namespace gr::noncoherent {

/// Times are in nominal symbols from the window's middle, and frequencies in cycles per symbol from
/// the input's centre.
class ChannelWindow
{
public:
    /// How far the window reaches either way.
    static constexpr int64_t reach = 208;

    /// Cut from the channel that is nearest to `frequency`, about symbol `middle` of the stream.
    ChannelWindow(RecentBand& band, double frequency, int64_t middle);

    double channel() const { return channel_; }
    /// Whether the radio's DC falls into the channel.
    bool holds_dc() const { return origin_ == 0; }

    /// What the DC may be. Without the symbols, a run of equal ones looks the same.
    DcProfile no_dc() const { return dc_of(0); }
    DcProfile dc_of(gr_complex level) const { return {{0, count_, level, 0}}; }
    DcProfile steady_dc() const;
    DcProfile moving_dc() const;

    /// The matched filter's output at `count` times, without `dc`, and without a carrier whose
    /// phase is 0 at the first.
    Samples
    filtered(const DcProfile& dc, double frequency, double first, double step, size_t count) const;

private:
    double channel_;
    /// The frequency that is at 0 in `samples_`.
    double origin_;
    /// The part of the window that the stream has samples for, and where the middle is in that.
    size_t count_;
    double middle_sample_;
    Samples samples_;
};

} // namespace gr::noncoherent
