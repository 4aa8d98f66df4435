// Binds the space-time modems.
#include "array_calls.h"

#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent::bindings {
namespace {

using Code = std::vector<int>;

/// The code that was given, or else the default that `codes` has for this size.
Code code_for(std::optional<int> tx_antennas, int order, const py::object& code, bool immune)
{
    std::optional<Code> given;
    try {
        given = code.cast<std::optional<Code>>();
    } catch (const py::cast_error&) {
        refuse("code must be a list of whole numbers, not {:.60}", std::string(py::repr(code)));
    }
    if (given && tx_antennas && static_cast<size_t>(*tx_antennas) != given->size())
        refuse("code must have one number for each of the {} antennas, not {}", *tx_antennas,
               given->size());
    if (given)
        return *given;
    if (tx_antennas == 1)
        return {1}; // for the modem to refuse, with its reason
    return py::module_::import("gnuradio.noncoherent.codes")
        .attr("default")(tx_antennas.value_or(2), order, immune)
        .cast<Code>();
}

py::array modulate_symbols(const SpaceTimeModem& modem, const py::object& given)
{
    const Array<int32_t> symbols = checked_digits(given, "symbols", modem.order());
    return send(modem, symbols.size() * modem.tx_antennas(),
                [&](const Outputs& rows, Memory& memory) {
                    modem.modulate_symbols(symbols.data(), symbols.size(), rows, memory);
                });
}

/// Binds a call that gives one result for each symbol.
template <class Self, class Result>
auto for_each_symbol(void (Self::*call)(const Inputs&, size_t, Result*, Memory&) const)
{
    return [call](const Self& modem, const py::object& samples) {
        const size_t window = modem.symbols_per_window();
        return detect<Result>(
            modem, SampleArray(samples), {window * modem.tx_antennas(), window},
            [&](const Inputs& in, size_t, size_t windows, Result* out, Memory& memory) {
                (modem.*call)(in, windows * window, out, memory);
            });
    };
}

template <class Self>
void bind_conventional(py::module_& module, const char* name, const char* doc)
{
    py::class_<Self, SpaceTimeModem, std::shared_ptr<Self>>(module, name, doc)
        .def(py::init([](std::optional<int> tx_antennas, int order, const py::object& code) {
                 return Self::make(order, code_for(tx_antennas, order, code, false));
             }),
             "tx_antennas"_a = py::none(), "order"_a = 4, "code"_a = py::none());
}

void bind_mdustm(py::module_& module)
{
    using Settings = Mdustm::Settings;
    const Settings defaults;
    py::class_<Mdustm, SpaceTimeModem, std::shared_ptr<Mdustm>> binding(
        module, "Mdustm",
        R"(Differential space-time modulation that is immune to carrier offset (Gao et al., 2008).

tx_antennas: 2 to 8. Without it, 2, or the length of the code.
order: 2 to 65536, even or odd.
code: one number an antenna. Without it, ``codes.default``.
window: matrices observed for one decision, 2 to 16.
detector: "glrt", the joint rule (16) of Gao et al., which at window 2 is (15); "bid", (15) by
    bound intersection; "msd1" and "msd2", rules (18) and (19); "exhaustive", "glrt"
    without pruning.
doppler, design_snr_db: the Jakes fading, in cycles per sample, that a window's weights suit.)");
    binding
        .def(py::init([](std::optional<int> tx_antennas, int order, const py::object& code,
                         int window, const std::string& detector, double doppler,
                         double design_snr_db) {
                 return Mdustm::make({order, code_for(tx_antennas, order, code, true), window,
                                      detector, doppler, design_snr_db});
             }),
             "tx_antennas"_a = py::none(), "order"_a = defaults.order, "code"_a = py::none(),
             "window"_a = defaults.window, "detector"_a = defaults.detector,
             "doppler"_a = defaults.doppler, "design_snr_db"_a = defaults.design_snr_db)
        .def("estimate_cfo", for_each_symbol(&Mdustm::estimate_cfo), "samples"_a,
             R"(The carrier offset at each symbol by (14) of Gao et al., in cycles per sample.

Offsets that differ by 1 / tx_antennas look the same; the one nearest to zero is given.)");
    expose(binding, "window", &Settings::window);
    expose(binding, "detector", &Settings::detector);
    expose(binding, "doppler", &Settings::doppler);
    expose(binding, "design_snr_db", &Settings::design_snr_db);
}

void bind_space_time(py::module_& module)
{
    py::class_<SpaceTimeModem, Modem, SpaceTimeModem::sptr>(
        module, "SpaceTimeModem",
        "A differential space-time modem. It takes 1 to 8 receive antennas, as (antennas, time).")
        .def_property_readonly("order", &SpaceTimeModem::order)
        .def_property_readonly("code", &SpaceTimeModem::code)
        .def("modulate_symbols", &modulate_symbols, "symbols"_a,
             "As ``modulate``, for symbols from 0 to order - 1.")
        .def("demodulate_symbols", for_each_symbol(&SpaceTimeModem::demodulate_symbols),
             "samples"_a, "As ``demodulate``, to int32 symbols.");
    bind_conventional<Dustm>(module, "Dustm",
                             "Conventional differential space-time modulation, which a carrier "
                             "offset defeats.\n\nThe arguments are as for ``Mdustm``.");
    bind_conventional<Ddustm>(module, "Ddustm",
                              "Double-differential space-time modulation, which tolerates a steady "
                              "carrier offset.\n\nThe arguments are as for ``Mdustm``.");
    bind_mdustm(module);
}

const ModemBindings space_time_bindings(bind_space_time);

} // namespace
} // namespace gr::noncoherent::bindings
