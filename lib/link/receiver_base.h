// What the tuned and the searching receiver share: batches of samples, and the effort on each.
#pragma once

#include "checks.h"
#include "link/backlog.h"
#include "link/busy_clock.h"
#include "link/station.h"

namespace gr::noncoherent {

class ReceiverBase : public ReportingReceiver
{
public:
    ReceiverBase(
        const Modem::sptr& modem, size_t sps, size_t antennas, bool keep_damaged, const Pace& pace)
        : station_(modem, sps, antennas, keep_damaged), pace_(pace), backlog_(pace.live_rate)
    {
    }

    size_t antennas() const override { return station_.antennas; }
    Counters counters() const override { return station_.tally.counters(); }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        const size_t batch = batch_samples();
        for (size_t done = 0; done < count; done += batch) {
            const size_t size = std::min(batch, count - done);
            station_.effort = backlog_.is_pressing() ? Effort::least : Effort::full;
            const auto work = [&] { listen(advanced(samples, done), size); };
            if (pace_.live_rate == 0)
                work();
            else
                backlog_.note(size, clock_.time(work));
        }
        return std::exchange(station_.packets, {});
    }

    std::vector<Packet> flush() override
    {
        station_.effort = Effort::full;
        finish();
        station_.log.advance(std::numeric_limits<int64_t>::max());
        return std::exchange(station_.packets, {});
    }

    void inspect(Inspecting detail) override { station_.inspecting = detail; }
    std::vector<BurstReport> take_reports() override { return station_.log.take(); }

protected:
    Station& station() { return station_; }
    size_t threads() const { return pace_.threads; }

private:
    virtual void listen(const Inputs& samples, size_t count) = 0;
    virtual void finish() = 0;

    /// Long batches keep threads busy, as they wait for each other at the end of one. Short ones
    /// let the effort follow the backlog, as it changes only there.
    size_t batch_samples() const
    {
        constexpr size_t live_batch = 1 << 14;
        constexpr size_t threaded_live_batch = 1 << 16;
        constexpr size_t offline_factor = 4;
        const size_t batch = pace_.threads > 1 ? threaded_live_batch : live_batch;
        return pace_.live_rate == 0 ? offline_factor * batch : batch;
    }

    Station station_;
    Pace pace_;
    Backlog backlog_;
    BusyClock clock_;
};

} // namespace gr::noncoherent
