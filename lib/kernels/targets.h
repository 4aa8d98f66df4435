// Which of the compiled vector targets runs. Tests and benchmarks go through them all.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <string>
#include <vector>

namespace gr::noncoherent::kernels {

/// The targets that this processor can run, best first. The last is plain scalar code.
NONCOHERENT_API std::vector<std::string> vector_targets();

/// Makes every kernel in the process use one of `vector_targets()`.
NONCOHERENT_API void use_vector_target(const std::string& name);

} // namespace gr::noncoherent::kernels
