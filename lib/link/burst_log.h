// One report for each burst, whatever became of it, for monitors and displays.
#pragma once

#include "link/rx/inspection.h"
#include "link/tally.h"

#include <array>
#include <utility>

namespace gr::noncoherent {

struct BurstReport : Inspection {
    /// `unfinished`, which users see as "cut_off", if the samples ended inside it.
    Fate fate = Fate::header_failure;
    /// In samples of the stream. Without a header, only its preamble and header are counted.
    uint64_t start = 0;
    uint64_t length = 0;
    bool mirrored = false;
    /// Only a header tells these. The mode is empty for the receiver's own modem too.
    std::string mode;
    std::optional<uint64_t> bytes;
    std::optional<double> least_snr_db;

    /// Calls `visit(name, value)` for each that is known, but the symbols.
    template <class Visit>
    void for_each_measurement(Visit visit) const
    {
        constexpr std::array names{"header_failure", "other_format", "other_modem",
                                   "cut_off",        "crc_failure",  "packet"};
        visit("start", start);
        visit("length", length);
        visit("fate", std::string(names.at(static_cast<size_t>(fate))));
        visit("crc_ok", fate == Fate::packet);
        visit("snr_db", snr_db);
        visit("cfo", cfo);
        visit("dc", dc);
        visit("amplitude", amplitude);
        visit("delay_spread", delay_spread);
        visit("echo_loss_db", echo_loss_db);
        visit("mirrored", mirrored);
        visit("response", response);
        if (!received.empty())
            visit("received", received);
        if (!mode.empty())
            visit("mode", mode);
        if (bytes)
            visit("bytes", *bytes);
        if (least_snr_db)
            visit("margin_db", snr_db - echo_loss_db - *least_snr_db);
    }
};

/// Holds a report back for as long as a better reading of its burst may come.
class BurstLog
{
public:
    /// Replaces any waiting report of the same burst. It is ready once the stream reaches `due`.
    void add(const Detection& seen, BurstReport report, int64_t due);
    /// Replaces only a weaker copy of the same packet.
    void prefer_stronger(const Detection& seen, BurstReport report);
    void withdraw(const Detection& seen);
    /// A burst disturbs the other channels of a search, so no failed header counts while it lasts.
    void excuse_headers(Span burst);

    /// The stream has reached this sample.
    void advance(int64_t sample);
    /// The ready reports. Those that waited at the same time are in the order of their starts.
    std::vector<BurstReport> take() { return std::exchange(ready_, {}); }

private:
    bool is_excused(const Detection& seen) const;

    struct Entry {
        Detection seen;
        BurstReport report;
        int64_t due;
    };

    std::deque<Entry> waiting_;
    std::vector<BurstReport> ready_;
    Span excused_;
};

/// The private side of `Receiver`, from which all its implementations derive.
class ReportingReceiver : public Receiver
{
public:
    static ReportingReceiver& of(Receiver& receiver)
    {
        return static_cast<ReportingReceiver&>(receiver);
    }

    /// From now on reports gather until they are taken.
    virtual void inspect(Inspecting detail) = 0;
    virtual std::vector<BurstReport> take_reports() = 0;
};

} // namespace gr::noncoherent
