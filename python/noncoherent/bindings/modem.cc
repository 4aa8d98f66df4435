// The array calls that every modem has.
#include "array_calls.h"

namespace gr::noncoherent::bindings {
namespace {

py::array modulate(const Modem& modem, const py::object& given)
{
    const Array<uint8_t> bits = checked_digits(given, "bits", 2);
    if (bits.size() % modem.bits_per_block() != 0)
        refuse("the number of bits must be a multiple of {}, not {}", modem.bits_per_block(),
               bits.size());
    const size_t blocks = bits.size() / modem.bits_per_block();
    return send(modem, blocks * modem.block_len(), [&](const Outputs& rows, Memory& memory) {
        modem.modulate(bits.data(), blocks, rows, memory);
    });
}

py::array demodulate(const Modem& modem, const py::object& samples)
{
    return detect<uint8_t>(modem, SampleArray(samples), {modem.block_len(), modem.bits_per_block()},
                           [&](const Inputs& in, size_t, size_t blocks, uint8_t* bits,
                               Memory& memory) { modem.demodulate(in, blocks, bits, memory); });
}

py::array soft_demodulate(const Modem& modem,
                          const py::object& given,
                          const Array<double>& noise_var,
                          std::optional<double> amplitude,
                          const std::optional<Array<float>>& priors)
{
    const SampleArray samples(given);
    const size_t total = whole_units(modem, samples, modem.block_len());
    const bool shared = noise_var.ndim() == 0;
    if (!shared && static_cast<size_t>(noise_var.size()) != total)
        refuse("noise_var must be one number, or one for each of the {} blocks, not {}", total,
               noise_var.size());
    const auto known =
        static_cast<float>(amplitude ? checked_range("amplitude", *amplitude, 1e-18, 1e18) : 0);
    const size_t bits = modem.bits_per_block();
    if (priors && static_cast<size_t>(priors->size()) != total * bits)
        refuse("priors must be one LLR for each of the {} bits, not {}", total * bits,
               priors->size());
    std::vector<ChannelKnowledge> channel(total);
    for (size_t block = 0; block < total; ++block)
        channel[block] = {checked_noise_var(noise_var.data()[shared ? 0 : block]), known, 0,
                          priors ? priors->data() + block * bits : nullptr};
    return detect<float>(
        modem, samples, {modem.block_len(), bits},
        [&](const Inputs& in, size_t first, size_t blocks, float* llrs, Memory& memory) {
            modem.soft_demodulate(in, blocks, &channel[first], llrs, memory);
        });
}

py::array estimate(const Modem& modem, const py::object& samples)
{
    return detect<gr_complex>(modem, SampleArray(samples), {modem.block_len(), 1},
                              [&](const Inputs& in, size_t, size_t blocks, gr_complex* gains,
                                  Memory& memory) { modem.estimate(in, blocks, gains, memory); });
}

} // namespace

void bind_modem(py::module_& module)
{
    py::class_<Modem, Modem::sptr>(module, "Modem",
                                   R"(Blocks of bits to blocks of samples, and back.

Modems are immutable and their calls keep no state. ``str(modem)`` is the text that
``noncoherent.modem`` builds it from.

To write your own, derive from this class or from a built-in modem. Set ``block_len`` and
``bits_per_block``, and define ``modulate`` and ``demodulate``. The other members are optional.)")
        .def(py::init(&empty_modem))
        .def_property_readonly("block_len", &Modem::block_len, "Transmitted samples in a block.")
        .def_property_readonly("bits_per_block", &Modem::bits_per_block)
        .def_property_readonly("reference_len", &Modem::reference_len,
                               "Samples that a differential modem sends before its first block.")
        .def_property_readonly("tail_len", &Modem::tail_len,
                               "Samples after the last block that its decision waits for.")
        .def_property_readonly("is_coherent", &Modem::is_coherent,
                               "Whether the detector must be told the channel's phase.")
        .def_property_readonly("tx_antennas", &Modem::tx_antennas)
        .def_property_readonly("_max_rx_antennas", &Modem::max_rx_antennas)
        .def("modulate", &modulate, "bits"_a,
             R"(Whole blocks of bits, one an item, to complex64 samples of mean power 1.

The shape is (time,), or (antennas, time) for several antennas.)")
        .def("demodulate", &demodulate, "samples"_a, "Whole blocks of samples to uint8 bits.")
        .def("soft_demodulate", &soft_demodulate, "samples"_a, "noise_var"_a,
             "amplitude"_a = py::none(), "priors"_a = py::none(),
             R"(Whole blocks of samples to float32 LLRs, ln(P(1) / P(0)), which saturate at 60.

``noise_var`` is the variance of the complex noise in one sample: one number, or one a block.
``amplitude`` is the size of the channel's gain; without it each block's power gives an estimate.
``priors`` are a decoder's LLRs of the same bits. Each then sharpens the LLRs of the other bits in
its block, but not its own. CPM modems make no use of them.)")
        .def_property_readonly("_has_estimates", &Modem::has_estimates)
        .def("estimate", &estimate, "samples"_a,
             "The channel's complex gain in each block, from the detector's decisions.")
        .def("__str__", &Modem::text)
        .def("__repr__",
             [](const Modem& modem) { return fmt::format("modem('{}')", brief(modem.text())); })
        .def(
            "__eq__", [](const Modem& a, const Modem& b) { return a.text() == b.text(); },
            py::is_operator())
        .def("__hash__", [](const Modem& modem) { return py::hash(py::str(modem.text())); })
        .def("__reduce__", [](const Modem& modem) {
            return py::make_tuple(py::module_::import("gnuradio.noncoherent").attr("modem"),
                                  py::make_tuple(modem.text()));
        });
}

} // namespace gr::noncoherent::bindings
