#include "checks.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

void Modem::estimate(const Inputs& /*samples*/,
                     size_t /*blocks*/,
                     gr_complex* /*gains*/,
                     const Memory& /*memory*/) const
{
    refuse("{} makes no channel estimates", text());
}

} // namespace gr::noncoherent
