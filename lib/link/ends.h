// What the two ends of a link share.
#pragma once

#include <gnuradio/noncoherent/link.h>

namespace gr::noncoherent {

/// The modem that a receiver hears beside the modes: the link's, or with a mode the default.
NONCOHERENT_API Modem::sptr own_modem(const Link::Settings& settings);

} // namespace gr::noncoherent
