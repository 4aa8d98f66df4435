// The extension module: base classes first, then all that derives from them.
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::noncoherent;
    pybind11::module_::import("gnuradio.gr"); // registers the blocks' base classes

    bindings::bind_modem(module);
    for (const auto bind : bindings::ModemBindings::all())
        bind(module);
    bindings::bind_ldpc(module);
    bindings::bind_link(module);
    bindings::bind_symbol_link(module);
    bindings::bind_front_end(module);
    bindings::bind_mimo_channel(module);
    bindings::bind_blocks(module);
    bindings::bind_continuous(module);
    bindings::bind_internals(module);
    bindings::bind_samples(module);
}
