// Cuts the channel out, and turns it so that any DC in it stands still.
#include "continuous/channel_window.h"

#include "dsp/downconverter.h"
#include "dsp/pulse.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

constexpr size_t channel_sps = Channeliser::output_sps;
static_assert(2 * ChannelWindow::reach * channel_sps <= RecentBand::most_samples);

} // namespace

ChannelWindow::ChannelWindow(RecentBand& band, double frequency, int64_t middle)
    : channel_(RecentBand::channel_near(frequency)), origin_(std::abs(channel_) < 1 ? 0 : channel_)
{
    constexpr auto sps = static_cast<int64_t>(channel_sps);
    const Span span{std::max<int64_t>(sps * (middle - reach), 0),
                    std::min(sps * (middle + reach), band.input_end())};
    count_ = span.size();
    middle_sample_ = static_cast<double>(sps * middle - span.begin);
    samples_ = band.cut(channel_, span);
    if (origin_ != channel_)
        kernels::mix(samples_.data(), count_, {0, 0, 1, two_pi * channel_ / channel_sps},
                     samples_.data());
}

DcProfile ChannelWindow::steady_dc() const
{
    if (!holds_dc() || count_ == 0)
        return no_dc();
    const gr_complex sum = std::accumulate(samples_.data(), &samples_[count_], gr_complex());
    return dc_of(sum / static_cast<float>(count_));
}

DcProfile ChannelWindow::moving_dc() const
{
    // In less, a step of DC cannot be told from the symbols.
    constexpr size_t least_samples = 64 * channel_sps;
    if (!holds_dc() || count_ < least_samples)
        return steady_dc();
    return fit_dc(samples_.data(), count_, channel_sps,
                  power_beside_dc(samples_.data(), count_, channel_sps));
}

Samples ChannelWindow::filtered(
    const DcProfile& dc, double frequency, double first, double step, size_t count) const
{
    static const kernels::FilterBank filter = matched_filter(channel_sps);
    const Sync sync{middle_sample_ + first * channel_sps, step * channel_sps, 0,
                    two_pi * (frequency - origin_) * step};
    Samples points(count + kernels::overhang);
    const Branch only{samples_.data(), &dc, 1};
    downconvert(&only, 1, sync, filter, count, points.data());
    points.resize(count);
    return points;
}

} // namespace gr::noncoherent
