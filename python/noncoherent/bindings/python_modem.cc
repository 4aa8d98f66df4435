// Lets the stream blocks run a modem whose methods are written in Python.
#include "bindings.h"
#include "checks.h"
#include "modems/basis.h"

namespace gr::noncoherent::bindings {
namespace {

py::object in_package(const char* module, const char* name)
{
    return py::module_::import(fmt::format("gnuradio.noncoherent.{}", module).c_str()).attr(name);
}

/// The native part of a direct subclass of `Modem`, whose own members hide all of these.
class EmptyModem : public Modem
{
public:
    size_t block_len() const override { return 1; }
    size_t bits_per_block() const override { return 1; }
    unsigned phase_symmetry() const override { return 1; }
    std::string text() const override { return "Modem"; }
    std::string waveform() const override { return text(); }

    void modulate(const uint8_t*, size_t, const Outputs&, Memory&) const override { lacks(); }
    void demodulate(const Inputs&, size_t, uint8_t*, Memory&) const override { lacks(); }
    void
    soft_demodulate(const Inputs&, size_t, const ChannelKnowledge*, float*, Memory&) const override
    {
        lacks();
    }

private:
    static void lacks() { refuse("Modem itself neither modulates nor demodulates"); }
};

/// All work is that of `_modems.streaming.InPieces`, which also checks the size of each result.
class PythonModem final : public Modem, public BasisOwner
{
public:
    PythonModem(const py::object& modem, py::object pieces)
        : pieces_(std::move(pieces)),
          built_in_(modem.cast<Modem::sptr>()),
          text_(py::str(modem)),
          block_len_(modem.attr("block_len").cast<size_t>()),
          bits_per_block_(modem.attr("bits_per_block").cast<size_t>()),
          reference_len_(modem.attr("reference_len").cast<size_t>()),
          tail_len_(modem.attr("tail_len").cast<size_t>()),
          tx_antennas_(modem.attr("tx_antennas").cast<size_t>()),
          has_estimates_(modem.attr("_has_estimates").cast<bool>())
    {
    }

    /// The last to let go of a block may be one of the scheduler's threads.
    ~PythonModem() override
    {
        PyObject* pieces = pieces_.release().ptr();
        if (Py_IsInitialized() == 0)
            return;
        const PyGILState_STATE state = PyGILState_Ensure();
        Py_DECREF(pieces);
        PyGILState_Release(state);
    }

    size_t block_len() const override { return block_len_; }
    size_t bits_per_block() const override { return bits_per_block_; }
    size_t reference_len() const override { return reference_len_; }
    size_t tail_len() const override { return tail_len_; }
    size_t tx_antennas() const override { return tx_antennas_; }
    size_t max_rx_antennas() const override { return max_antennas; }
    unsigned phase_symmetry() const override { return 1; }
    std::string text() const override { return text_; }
    std::string waveform() const override { return text_; }
    const Basis* dc_free_basis() const override { return basis_of(*built_in_); }
    bool has_estimates() const override { return has_estimates_; }
    bool has_block_cfo() const override { return built_in_->has_block_cfo(); }

    Memory begin_transmission(const Outputs& reference) const override
    {
        Memory memory;
        with_python([&] { memory = vector_of(pieces_.attr("reference")()); });
        spread(memory, reference);
        return memory;
    }

    Memory begin_reception(const Inputs& lead) const override { return joined(lead, lead_len()); }

    void modulate(const uint8_t* bits,
                  size_t blocks,
                  const Outputs& samples,
                  Memory& memory) const override
    {
        with_python([&] {
            const Array<uint8_t> given(static_cast<py::ssize_t>(blocks * bits_per_block_), bits);
            spread(vector_of(step("modulate", memory, given)), samples);
        });
    }

    void
    demodulate(const Inputs& samples, size_t blocks, uint8_t* bits, Memory& memory) const override
    {
        with_python([&] { copy(step("demodulate", memory, array_of(samples, blocks)), bits); });
    }

    /// The stream block knows only the noise, which is the same in all blocks.
    void soft_demodulate(const Inputs& samples,
                         size_t blocks,
                         const ChannelKnowledge* channel,
                         float* llrs,
                         Memory& memory) const override
    {
        with_python([&] {
            copy(step("soft_demodulate", memory, array_of(samples, blocks), channel->noise_var),
                 llrs);
        });
    }

    void estimate(const Inputs& samples,
                  size_t blocks,
                  gr_complex* gains,
                  const Memory& memory) const override
    {
        Memory unkept = memory;
        with_python([&] { copy(step("estimate", unkept, array_of(samples, blocks)), gains); });
    }

    void estimate_block_cfo(const Inputs& samples, size_t blocks, float* offsets) const override
    {
        built_in_->estimate_block_cfo(samples, blocks, offsets);
    }

private:
    template <class Work>
    static void with_python(Work work)
    {
        const py::gil_scoped_acquire locked;
        try {
            work();
        } catch (const py::error_already_set& error) {
            refuse("{}", std::string(py::str(error.value())));
        }
    }

    /// Each of these methods takes the memory first, and returns its result and the next memory.
    template <class... Arguments>
    py::object step(const char* method, Memory& memory, const Arguments&... arguments) const
    {
        const py::tuple results = pieces_.attr(method)(copy_of(memory), arguments...);
        memory = vector_of(results[1]);
        return results[0];
    }

    template <class Value>
    static void copy(const py::object& result, Value* out)
    {
        const Array<Value> values(result);
        std::copy_n(values.data(), values.size(), out);
    }

    static Memory vector_of(const py::object& result)
    {
        const Array<gr_complex> values(result);
        return {values.data(), values.data() + values.size()};
    }

    static Memory joined(const Inputs& antennas, size_t length)
    {
        Memory all;
        for (const gr_complex* antenna : antennas)
            all.insert(all.end(), antenna, antenna + length);
        return all;
    }

    static void spread(const Memory& all, const Outputs& antennas)
    {
        const size_t length = all.size() / antennas.size();
        for (size_t antenna = 0; antenna < antennas.size(); ++antenna)
            std::copy_n(all.data() + antenna * length, length, antennas[antenna]);
    }

    py::array array_of(const Inputs& antennas, size_t blocks) const
    {
        const size_t length = blocks * block_len_;
        return Array<gr_complex>({antennas.size(), length}, joined(antennas, length).data());
    }

    py::object pieces_;
    Modem::sptr built_in_;
    std::string text_;
    size_t block_len_;
    size_t bits_per_block_;
    size_t reference_len_;
    size_t tail_len_;
    size_t tx_antennas_;
    bool has_estimates_;
};

} // namespace

Modem::sptr empty_modem() { return std::make_shared<EmptyModem>(); }

py::object modem_from_text(const py::handle& text)
{
    return in_package("_text.modems", "modem")(text);
}

std::string brief(const std::string& text)
{
    return py::str(in_package("_text.settings", "brief")(text));
}

py::object to_modem(const py::handle& modem)
{
    return in_package("_modems.calls", "as_modem")(modem);
}

Modem::sptr to_built_in_modem(const py::handle& given)
{
    const py::object modem = to_modem(given);
    in_package("_modems.subclassing", "refuse_overrides")(modem);
    return modem.cast<Modem::sptr>();
}

Modem::sptr to_stream_modem(const py::handle& given, const char* method, int rx_antennas)
{
    const py::object modem = to_modem(given);
    py::object pieces = in_package("_modems.streaming", "in_pieces")(modem, method, rx_antennas);
    if (pieces.is_none())
        return modem.cast<Modem::sptr>();
    return std::make_shared<PythonModem>(modem, std::move(pieces));
}

} // namespace gr::noncoherent::bindings
