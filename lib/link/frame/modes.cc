// The registry of modes.
#include "link/frame/modes.h"

#include "checks.h"
#include "modems/lattice/tracked.h"

namespace gr::noncoherent {

const std::vector<Mode>& modes()
{
    static const std::vector<Mode> list{
        {"robust", make_tracked_qam(mode_block_len, 4), "ldpc:1/5", -4.0},
        {"standard", make_tracked_qam(mode_block_len, 4), "ldpc:1/2", 0.8},
        {"fast", make_tracked_qam(mode_block_len, 16), "ldpc:3/4", 10.0},
        {"fastest", make_tracked_qam(mode_block_len, 64), "ldpc:3/4", 15.2},
    };
    return list;
}

const Mode& mode_named(std::string_view name) { return checked_entry("mode", name, modes()); }

} // namespace gr::noncoherent
