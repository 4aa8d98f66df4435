// What a modem answers when it is asked for an estimate that it lacks.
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

void Modem::estimate_block_cfo(const Inputs& /*samples*/,
                               size_t /*blocks*/,
                               float* /*offsets*/) const
{
    refuse("{} makes no frequency estimates", text());
}

} // namespace gr::noncoherent
