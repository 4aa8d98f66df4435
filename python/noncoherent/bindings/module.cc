// The extension module: base classes first, then all that derives from them.
#include "bindings.h"

namespace {

/// Below protocol 2, pickle would make an instance of pybind11's base class, which aborts.
void pickle_alike_in_all_protocols(const pybind11::module_& module)
{
    namespace py = pybind11;
    const auto reduce = [](const py::object& self, int protocol) {
        const py::object plain = py::module_::import("builtins").attr("object");
        return plain.attr("__reduce_ex__")(self, std::max(protocol, 2));
    };
    for (const auto [name, value] : py::dict(module.attr("__dict__")))
        if (py::isinstance<py::type>(value))
            value.attr("__reduce_ex__") = py::cpp_function(reduce, py::is_method(value));
}

} // namespace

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
    pickle_alike_in_all_protocols(module);
}
