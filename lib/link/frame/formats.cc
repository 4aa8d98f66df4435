// The registry of frame formats.
#include "link/frame/periodic.h"
#include "link/frame/version1.h"

namespace gr::noncoherent {

FrameFormats frame_formats(const Modem::sptr& modem)
{
    FrameFormats formats;
    version1::add_format(modem, formats);
    periodic::add_formats(modem, formats);
    return formats;
}

std::optional<FramePlan>
plan_in(const FrameFormats& formats, const Scheme& scheme, size_t payload_size)
{
    for (const auto& format : formats)
        if (auto plan = format->plan(scheme, payload_size))
            return plan;
    return std::nullopt;
}

} // namespace gr::noncoherent
