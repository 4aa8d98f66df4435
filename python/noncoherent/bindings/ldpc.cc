// Binds the LDPC code, and its definitions for gr-fec.
#include "array_calls.h"
#include "kernels/converter.h"

#include <gnuradio/noncoherent/ldpc.h>
#include <gnuradio/noncoherent/ldpc_definitions.h>

namespace gr::noncoherent::bindings {
namespace {

void check_length(const char* name, const py::array& given, size_t length)
{
    if (static_cast<size_t>(given.size()) != length)
        refuse("this code takes {} {}, not {}", length, name, given.size());
}

Array<uint8_t> encode_word(const Ldpc& code, const py::object& bits)
{
    const Array<uint8_t> info(checked_digits(bits, "bits", 2));
    check_length("bits", info, code.info_bits());
    Array<uint8_t> coded(static_cast<py::ssize_t>(code.code_bits()));
    code.encode(info.data(), coded.mutable_data());
    return coded;
}

Array<float> checked_llrs(const py::object& llrs)
{
    const auto given = py::array::ensure(llrs);
    if (!given || given.ndim() != 1 ||
        std::string_view("fi").find(given.dtype().kind()) == std::string_view::npos)
        throw py::type_error("llrs must be a one-dimensional array of signed real numbers");
    Array<float> values(given);
    const float* end = values.data() + values.size();
    const auto is_nan = [](float llr) { return std::isnan(llr); };
    if (kernels::has_nan(values.data(), values.size()))
        refuse("llrs must be numbers, but item {} is NaN",
               std::find_if(values.data(), end, is_nan) - values.data());
    return values;
}

Array<uint8_t> decode_word(const Ldpc& code, const py::object& llrs)
{
    const Array<float> values = checked_llrs(llrs);
    check_length("llrs", values, code.code_bits());
    Array<uint8_t> info(static_cast<py::ssize_t>(code.info_bits()));
    uint8_t* out = info.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        code.decode(values.data(), out);
    }
    return info;
}

Array<float> soft_decode_word(const Ldpc& code, const py::object& llrs, int iterations)
{
    const Array<float> values = checked_llrs(llrs);
    check_length("llrs", values, code.code_bits());
    Array<float> extrinsic(values.size());
    float* out = extrinsic.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        code.soft_decode(values.data(), iterations, out);
    }
    return extrinsic;
}

/// gr-fec registers the definitions' types, and only those who use it should wait for its import.
template <class Definition, class... Settings>
auto for_gr_fec(Definition (*make)(Settings...))
{
    return [make](Settings... settings) {
        py::module_::import("gnuradio.fec");
        return py::cast(make(settings...));
    };
}

} // namespace

void bind_ldpc(py::module_& module)
{
    py::class_<Ldpc, Ldpc::sptr>(
        module, "Ldpc",
        "The 5G NR LDPC code that turns ``info_bits`` into ``code_bits``, for any length.")
        .def(py::init(&Ldpc::make), "info_bits"_a, "code_bits"_a)
        .def_property_readonly("info_bits", &Ldpc::info_bits)
        .def_property_readonly("code_bits", &Ldpc::code_bits)
        .def("encode", &encode_word, "bits"_a, "The coded bits of one message, one in each byte.")
        .def("decode", &decode_word, "llrs"_a,
             "The decoder's best guess at the message, from ln(P(1) / P(0)) of each coded bit.")
        .def("soft_decode", &soft_decode_word, "llrs"_a, "iterations"_a = 10,
             "What the parity checks say of each bit: priors for a modem's ``soft_demodulate``.")
        .def("__reduce__",
             [](const Ldpc& code) {
                 return py::make_tuple(py::type::of<Ldpc>(),
                                       py::make_tuple(code.info_bits(), code.code_bits()));
             })
        .def("__repr__", [](const Ldpc& code) {
            return fmt::format("Ldpc({}, {})", code.info_bits(), code.code_bits());
        });

    module.def("ldpc_encoder", for_gr_fec(&ldpc_encoder), "info_bits"_a, "code_bits"_a,
               "``Ldpc`` as a definition for one of gr-fec's encoder blocks.");
    module.def("ldpc_decoder", for_gr_fec(&ldpc_decoder), "info_bits"_a, "code_bits"_a,
               "scale"_a = 1.0,
               "``Ldpc`` as a definition for one of gr-fec's decoder blocks. "
               "Its input times ``scale`` must be LLRs.");
}

} // namespace gr::noncoherent::bindings
