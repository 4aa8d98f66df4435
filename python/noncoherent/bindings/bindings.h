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
/// A modem's text with its long lists left out.
std::string brief(const std::string& text);
/// What a direct subclass in Python starts from.
Modem::sptr empty_modem();
/// From a modem or its text.
py::object to_modem(const py::handle& modem);
/// Refuses a modem with methods in Python, which native code would not call.
Modem::sptr to_built_in_modem(const py::handle& given);
/// For a stream block that calls this method, in whichever language it is.
Modem::sptr to_stream_modem(const py::handle& given, const char* method, int rx_antennas = 1);

/// As from the line that called us, which is beyond the wrapper of `_wrong_types.py`.
inline void warn(const std::string& complaint)
{
    if (!complaint.empty() && PyErr_WarnEx(PyExc_UserWarning, complaint.c_str(), 2) != 0)
        throw py::error_already_set();
}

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
