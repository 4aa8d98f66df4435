// What the package's own Python needs of the library. None of it is public.
#include "bindings.h"
#include "blocks/burst_tag.h"
#include "blocks/packet_pdu.h"
#include "channel/fractional_delay.h"
#include "checks.h"
#include "continuous/symbol_stream.h"
#include "dsp/channeliser.h"
#include "dsp/pulse.h"
#include "fec/bit_chain.h"
#include "fec/gf256.h"
#include "kernels/psk.h"
#include "kernels/targets.h"
#include "link/estimate/multipath.h"
#include "link/frame/modes.h"
#include "link/lead_in.h"
#include "link/mismatch.h"
#include "numbers.h"

namespace gr::noncoherent::bindings {
namespace {

template <class T>
std::vector<T> vector_of(const Array<T>& values, size_t length)
{
    if (static_cast<size_t>(values.size()) != length)
        refuse("the chain takes {} items, not {}", length, values.size());
    return {values.data(), values.data() + length};
}

void bind_bit_chain(py::module_& module)
{
    py::class_<BitChain>(module, "BitChain")
        .def(py::init([](const std::string& fec, size_t info_bits, size_t block_bits) {
                 return BitChain(codec_named(fec), info_bits, block_bits);
             }),
             "fec"_a, "info_bits"_a, "block_bits"_a)
        .def_property_readonly("blocks", &BitChain::blocks)
        .def("encode",
             [](const BitChain& self, const Array<uint8_t>& info) {
                 return copy_of(self.encode(vector_of(info, self.info_bits())));
             })
        .def("decode",
             [](const BitChain& self, const py::function& demodulate, int iterations, int rounds) {
                 const auto source = [&](const Llrs& priors) {
                     return vector_of(Array<float>(demodulate(copy_of(priors))), self.modem_bits());
                 };
                 return copy_of(self.decode(source, {iterations, iterations, rounds}));
             });
}

gf256::Matrix matrix_of(const Array<uint8_t>& bytes)
{
    // An operand may be read-only, and is then only read.
    return {const_cast<uint8_t*>(bytes.data()), static_cast<size_t>(bytes.shape(0)),
            static_cast<size_t>(bytes.shape(1))};
}

Array<uint8_t> gf256_product(const Array<uint8_t>& left, const Array<uint8_t>& right)
{
    if (left.shape(1) != right.shape(0))
        refuse("{} columns cannot multiply {} rows", left.shape(1), right.shape(0));
    Array<uint8_t> product({left.shape(0), right.shape(1)});
    const std::array matrices{matrix_of(left), matrix_of(right), matrix_of(product)};
    {
        const py::gil_scoped_release unlocked;
        gf256::multiply(matrices[0], matrices[1], matrices[2]);
    }
    return product;
}

bool gf256_solve(const Array<uint8_t>& system, size_t unknowns)
{
    if (!system.writeable())
        refuse("a system is solved in place, so it must be writable");
    const gf256::Matrix matrix = matrix_of(system);
    checked_range("unknowns", unknowns, size_t{0}, matrix.columns);
    const py::gil_scoped_release unlocked;
    return gf256::solve(matrix, unknowns);
}

py::dict least_snr_of_modes()
{
    py::dict figures;
    for (const Mode& mode : modes())
        figures[py::cast(mode.name)] = mode.least_snr_db;
    return figures;
}

template <class Registry>
py::list names_in(const Registry& registry)
{
    py::list names;
    for (const auto& entry : registry)
        names.append(entry.name);
    return names;
}

} // namespace

void bind_internals(py::module_& module)
{
    bind_bit_chain(module);
    module.def("gf256_product", &gf256_product, "left"_a, "right"_a);
    module.def("gf256_solve", &gf256_solve, "system"_a.noconvert(), "unknowns"_a);
    module.def("packet_from_pdu", &from_pdu, "pdu"_a);
    module.def("mismatch", &mismatch, "counters"_a, "link"_a);
    module.def("waveform_of", &Modem::waveform, "modem"_a);
    module.def("vector_targets", &kernels::vector_targets);
    module.def("use_vector_target", &kernels::use_vector_target);

    module.attr("codec_names") = names_in(codecs());
    module.attr("mode_names") = names_in(modes());
    module.attr("least_snr_of_modes") = least_snr_of_modes();
    module.attr("echo_reach") = echo_reach;
    module.attr("largest_llr") = kernels::max_llr;
    module.attr("largest_sample") = largest_sample;
    module.attr("most_antennas") = Modem::max_antennas;
    module.attr("most_dpsk_sps") = SymbolStream::most_sps;
    module.attr("most_lead_in") = most_lead_in;
    module.attr("most_link_sps") = Search::most_sps;
    module.attr("path_latency") = FractionalDelay::latency;
    module.attr("tuned_reach") = Channeliser::spacing / 2;
    module.attr("widest_search") = Search::widest_range;
    module.attr("rolloff") = rolloff;
    module.attr("symbol_burst_tag") = symbol_burst_tag;
    module.attr("version") = NONCOHERENT_VERSION;
}

} // namespace gr::noncoherent::bindings
