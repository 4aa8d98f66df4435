#include "bindings.h"
#include "kernels/targets.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::noncoherent;
    pybind11::module_::import("gnuradio.gr"); // registers the blocks' base classes

    bindings::bind_modem(module);
    bindings::bind_phasor_modems(module);
    bindings::bind_space_time(module);
    bindings::bind_psk_modems(module);
    bindings::bind_lattice(module);
    bindings::bind_classical(module);
    bindings::bind_link(module);
    bindings::bind_front_end(module);
    bindings::bind_mimo_channel(module);
    bindings::bind_blocks(module);
    module.attr("version") = NONCOHERENT_VERSION;
    module.def("vector_targets", &kernels::vector_targets);
    module.def("use_vector_target", &kernels::use_vector_target);
}
