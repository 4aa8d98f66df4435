// The tag by which the blocks around a symbol link know where each burst starts.
#pragma once

namespace gr::noncoherent {

/// Its value is the burst's number.
constexpr const char* symbol_burst_tag = "symbol_burst";

} // namespace gr::noncoherent
