// What the files of the bindings share.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/basis_choice.h>
#include <gnuradio/noncoherent/modem.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::noncoherent::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

void bind_modem(py::module_& module);
void bind_ldpc(py::module_& module);
void bind_link(py::module_& module);
void bind_symbol_link(py::module_& module);
void bind_front_end(py::module_& module);
void bind_mimo_channel(py::module_& module);
void bind_blocks(py::module_& module);
void bind_continuous(py::module_& module);
void bind_internals(py::module_& module);
void bind_samples(py::module_& module);

/// A file that binds modems has one of these, and the module finds it by that alone.
struct ModemBindings {
    using Bind = void (*)(py::module_&);

    explicit ModemBindings(Bind bind) { all().push_back(bind); }

    static std::vector<Bind>& all()
    {
        static std::vector<Bind> binders;
        return binders;
    }
};

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
Array<T> copy_of(const std::vector<T>& values)
{
    return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

/// Samples of shape (time,) or (antennas, time).
class SampleArray
{
public:
    explicit SampleArray(const py::handle& samples, const char* name = "samples");

    int antennas() const { return array_.ndim() == 1 ? 1 : static_cast<int>(array_.shape(0)); }
    size_t length() const { return array_.shape(array_.ndim() - 1); }
    Inputs inputs() const;

private:
    Array<gr_complex> array_;
};

/// A new array of shape (time,) for one antenna, or else (antennas, time), and its rows.
std::pair<Array<gr_complex>, Outputs> new_samples(size_t antennas, size_t length);

/// The same shape. One antenna's samples become the array's own, without a copy.
py::array to_array(std::vector<std::vector<gr_complex>> antennas);

template <class Self>
using Block = py::class_<Self, gr::block, gr::basic_block, std::shared_ptr<Self>>;

py::object modem_from_text(const py::handle& text);
/// Native code would not call the methods that a Python subclass has replaced.
void refuse_overrides(const py::handle& object);
/// A modem or its text.
Modem::sptr to_modem(const py::handle& modem);

uint64_t checked_seed(int64_t seed);

/// A name or a real matrix.
BasisChoice to_basis(const py::handle& basis);
py::object from_basis(const BasisChoice& basis);
/// The block length that was given, or else the one that a matrix implies, or else `fallback`.
int block_len_for(const std::optional<int>& given, const BasisChoice& basis, int fallback);

/// Gives a modem's class a read-only attribute for one of its settings.
template <class Class, class Settings, class Value>
void expose(Class& binding, const char* name, Value Settings::*setting)
{
    binding.def_property_readonly(
        name, [setting](const typename Class::type& self) { return self.settings().*setting; });
}

} // namespace gr::noncoherent::bindings
