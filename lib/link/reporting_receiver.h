// What our own blocks and commands can ask of a receiver, beyond its public calls.
#pragma once

#include "link/decode/report.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {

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
    /// If a burst is on the air, the sample at which it should end: by its header or, until that
    /// has come, at the end of the header.
    virtual std::optional<uint64_t> busy_until() const = 0;
    /// Never makes the attempt of this name, which measures what that is worth.
    virtual void leave_out(const std::string& attempt) = 0;
};

} // namespace gr::noncoherent
