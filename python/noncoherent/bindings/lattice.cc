// Binds the block QAM and PAM modems.
#include "array_calls.h"

#include <gnuradio/noncoherent/lattice.h>

namespace gr::noncoherent::bindings {
namespace {

using LatticeSettings = LatticeModem::Settings;

LatticeSettings lattice_settings(std::optional<int> block_len,
                                 int order,
                                 const py::object& basis,
                                 const std::string& detector = "glrt",
                                 int phases = 0,
                                 int amplitudes = 0,
                                 double gain = 1)
{
    const auto choice = basis.is_none() ? std::nullopt : std::optional(to_basis(basis));
    return {block_len_for(block_len, choice.value_or(""), LatticeSettings().block_len),
            order,
            detector,
            choice,
            phases,
            amplitudes,
            gain};
}

void bind_lattice_base(py::module_& module)
{
    py::class_<LatticeModem, Modem, std::shared_ptr<LatticeModem>> binding(
        module, "LatticeModem", "QAM or PAM in blocks of unknown gain and phase.");
    binding
        .def_property_readonly("basis",
                               [](const LatticeModem& modem) -> py::object {
                                   const auto& basis = modem.settings().basis;
                                   return basis ? from_basis(*basis) : py::none();
                               })
        .def(
            "count_candidates",
            [](const LatticeModem& modem, const py::object& samples) {
                return detect<int32_t>(
                    modem, SampleArray(samples), {modem.block_len(), 1},
                    [&](const Inputs& in, size_t, size_t blocks, int32_t* counts, Memory&) {
                        modem.count_candidates(in, blocks, counts);
                    });
            },
            "samples"_a, "How many codewords the detector scores in each block, parity aside.");
    expose(binding, "order", &LatticeSettings::order);
    expose(binding, "detector", &LatticeSettings::detector);
    expose(binding, "phases", &LatticeSettings::phases);
    expose(binding, "amplitudes", &LatticeSettings::amplitudes);
    expose(binding, "gain", &LatticeSettings::gain);
}

void bind_block_qam(py::module_& module)
{
    py::class_<BlockQam, LatticeModem, BlockQam::sptr>(
        module, "BlockQam",
        R"(Square QAM in blocks of unknown gain and phase (Ryan, Collings and Clarkson).

block_len: samples in a block, 2 to 128. Without it, 7, or the width of a matrix basis.
order: 4, 16, 64 or 256.
ambiguity: the first symbol lies in one quadrant, and holds "parity" (16-QAM only, and its default)
    or, with "quadrant", data. The latter leaves an error floor: see ``theory.lattice_floor``.
detector: "glrt", exact; "lines", along ``phases`` lines; "exhaustive"; or the baselines "grid", of
    ``phases`` by ``amplitudes`` for a Rayleigh channel of RMS ``gain``, and "qbr".
basis: None, or a basis as for ``PhasorBlock``, which makes the modem immune to DC.)")
        .def(py::init([](std::optional<int> block_len, int order,
                         const std::optional<std::string>& ambiguity, const std::string& detector,
                         const py::object& basis, int phases, int amplitudes, double gain) {
                 return BlockQam::make(
                     lattice_settings(block_len, order, basis, detector, phases, amplitudes, gain),
                     ambiguity.value_or(order == 16 ? "parity" : "quadrant"));
             }),
             "block_len"_a = py::none(), "order"_a = 16, "ambiguity"_a = py::none(),
             "detector"_a = "glrt", "basis"_a = py::none(), "phases"_a = 0, "amplitudes"_a = 0,
             "gain"_a = 1.0)
        .def_property_readonly("ambiguity", &BlockQam::ambiguity);

    py::class_<PilotQam, LatticeModem, PilotQam::sptr>(
        module, "PilotQam",
        R"(Pilot-assisted QAM, the baseline of ``BlockQam``: one pilot gives the gain for its block.

``block_len``, ``order`` and ``basis`` are as for ``BlockQam``.)")
        .def(py::init([](std::optional<int> block_len, int order, const py::object& basis) {
                 const LatticeSettings settings = lattice_settings(block_len, order, basis);
                 return PilotQam::make(settings.block_len, order, settings.basis);
             }),
             "block_len"_a = py::none(), "order"_a = 16, "basis"_a = py::none());
}

void bind_block_pam(py::module_& module)
{
    py::class_<BlockPam, LatticeModem, BlockPam::sptr>(
        module, "BlockPam",
        R"(PAM in blocks of unknown gain (Ryan, Collings and Clarkson). The first symbol is positive.

order: 2, 4, 8 or 16.
channel: whether the gain is "complex" or "real". With "real" only real parts are read.
detector: as for ``BlockQam``, or "power-law": one line, at the phase that the squares show.
The other settings are those of ``BlockQam``. There is an error floor: see ``theory.lattice_floor``.)")
        .def(py::init([](std::optional<int> block_len, int order, const std::string& channel,
                         const std::string& detector, const py::object& basis, int phases,
                         int amplitudes, double gain) {
                 return BlockPam::make(
                     lattice_settings(block_len, order, basis, detector, phases, amplitudes, gain),
                     channel);
             }),
             "block_len"_a = py::none(), "order"_a = 8, "channel"_a = "complex",
             "detector"_a = "glrt", "basis"_a = py::none(), "phases"_a = 0, "amplitudes"_a = 0,
             "gain"_a = 1.0)
        .def_property_readonly("channel", &BlockPam::channel);
}

void bind_lattice(py::module_& module)
{
    bind_lattice_base(module);
    bind_block_qam(module);
    bind_block_pam(module);
}

const ModemBindings lattice_bindings(bind_lattice);

} // namespace
} // namespace gr::noncoherent::bindings
