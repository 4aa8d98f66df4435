// The tuned receiver, which is one listener, and the choice between it and the searching one.
#include "link/ends.h"
#include "link/searching_receiver.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

class TunedReceiver final : public ReceiverBase
{
public:
    using ReceiverBase::ReceiverBase;

private:
    void listen(const Inputs& samples, size_t count) override
    {
        // Fewer seldom hold two bursts, and so do not repay the copy and a thread.
        constexpr size_t least_shared_samples = 1 << 14;
        const auto push = [&] { listener_->push(samples, count); };
        if (threads() == 1 || count < least_shared_samples)
            return push();
        Listener before = *listener_;
        station().speculation.run(threads(), push, [&] { listener_.emplace(std::move(before)); });
    }

    void finish() override { listener_->flush(); }

    std::optional<Listener> listener_{station()};
};

} // namespace

std::unique_ptr<Receiver> Receiver::make(const Link::sptr& link,
                                         int rx_antennas,
                                         bool keep_damaged,
                                         const Search& search,
                                         const Pace& pace)
{
    checked_range("threads", pace.threads, 1, Pace::most_threads);
    checked_range("live_rate", pace.live_rate, 0.0, 1e12);
    const Link::Settings& settings = checked_present("link", link)->settings();
    const Modem::sptr modem = own_modem(settings);
    const auto antennas = static_cast<size_t>(checked_range(
        "rx_antennas", rx_antennas, 1, static_cast<int>(SpaceTimeModem::max_antennas)));
    const double sps =
        search.sps == 0 ? settings.sps : checked_range("sps", search.sps, 2.0, Search::most_sps);
    const double range =
        checked_range("search", search.range, 0.0, std::min(Search::widest_range, sps / 2));
    const auto side =
        static_cast<size_t>(std::max(std::ceil(range / Channeliser::spacing - 0.5), 0.0));
    if (side == 0 && sps == settings.sps)
        return std::make_unique<TunedReceiver>(modem, settings.sps, antennas, keep_damaged, pace);
    return std::make_unique<SearchingReceiver>(modem, antennas, keep_damaged, side, sps, pace);
}

} // namespace gr::noncoherent
