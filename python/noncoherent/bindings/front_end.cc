#include "bindings.h"
#include "checks.h"

#include <gnuradio/noncoherent/front_end.h>

namespace gr::noncoherent::bindings {
namespace {

using Setting = std::variant<double Impairments::*, gr_complexd Impairments::*, int Impairments::*>;

const std::map<std::string, Setting>& settings_by_name()
{
    static const std::map<std::string, Setting> table{
        {"sps", &Impairments::sps},
        {"clock_ppm", &Impairments::clock_ppm},
        {"gain", &Impairments::gain},
        {"phase", &Impairments::phase},
        {"cfo", &Impairments::cfo},
        {"cfo_drift", &Impairments::cfo_drift},
        {"phase_noise", &Impairments::phase_noise},
        {"iq_gain_db", &Impairments::iq_gain_db},
        {"iq_phase", &Impairments::iq_phase},
        {"dc", &Impairments::dc},
        {"dc_drift", &Impairments::dc_drift},
        {"dc_step_interval", &Impairments::dc_step_interval},
        {"noise_var", &Impairments::noise_var},
        {"clip", &Impairments::clip},
        {"adc_bits", &Impairments::adc_bits},
        {"drop_interval", &Impairments::drop_interval},
        {"drop_len", &Impairments::drop_len},
    };
    return table;
}

void assign(Impairments& impairments, const std::string& name, const py::handle& value)
{
    const auto found = settings_by_name().find(name);
    if (found == settings_by_name().end()) {
        std::vector<std::string> names;
        for (const auto& known : settings_by_name())
            names.push_back(known.first);
        throw py::type_error(
            fmt::format("there is no impairment '{}'; there are {}", name, fmt::join(names, ", ")));
    }
    std::visit(
        [&](auto setting) {
            using Value = std::remove_reference_t<decltype(impairments.*setting)>;
            try {
                impairments.*setting = value.cast<Value>();
            } catch (const py::cast_error&) {
                throw py::type_error(fmt::format("{} must be a {}number, not {}", name,
                                                 std::is_integral_v<Value> ? "whole " : "",
                                                 std::string(py::repr(value))));
            }
        },
        found->second);
}

py::array process(FrontEnd& front_end, const py::object& given)
{
    const SampleArray samples(given);
    if (samples.antennas() != 1)
        refuse("a front end takes one antenna, not {}", samples.antennas());
    auto [out, rows] = new_samples(1, FrontEnd::max_output(samples.length()));
    const size_t count = front_end.process(samples.inputs()[0], samples.length(), rows[0]);
    return out[py::slice(0, static_cast<py::ssize_t>(count), 1)];
}

/// The same construction and setters for the array class and the block.
template <class Class>
void bind_settings(Class& binding)
{
    using Self = typename Class::type;
    binding.def(py::init([](int64_t seed, const py::kwargs& settings) {
                    Impairments impairments;
                    for (const auto& [name, value] : settings)
                        assign(impairments, py::str(name), value);
                    return Self::make(impairments, checked_seed(seed));
                }),
                py::kw_only(), "seed"_a = 0);
    for (const auto& setting : settings_by_name())
        binding.def(("set_" + setting.first).c_str(),
                    [name = setting.first](Self& self, const py::object& value) {
                        Impairments impairments = self.impairments();
                        assign(impairments, name, value);
                        self.set_impairments(impairments);
                    },
                    "value"_a);
}

} // namespace

void bind_front_end(py::module_& module)
{
    py::class_<FrontEnd> simulation(
        module, "FrontEnd",
        R"(A simulated direct-conversion front end. Call it on each piece of a stream.

Keywords, in the order in which they act; times are in symbols of ``sps`` samples (default 1):
clock_ppm; gain; phase, radians; cfo, cycles per symbol; cfo_drift, its change in a symbol;
phase_noise, RMS radians in a symbol; iq_gain_db and iq_phase; dc, complex; dc_drift, cycles per
symbol; dc_step_interval, mean time between jumps to a new phase; noise_var, in one sample;
clip, full scale; adc_bits; drop_interval, mean time between losses of drop_len samples.
Each has a setter, such as ``set_cfo``, that acts in mid-stream.)");
    bind_settings(simulation);
    simulation.def("__call__", &process, "samples"_a);

    Block<front_end> block(module, "front_end",
                           "``FrontEnd`` as a stream block, with the same keywords.");
    bind_settings(block);
}

} // namespace gr::noncoherent::bindings
