// Turns Python's arguments into the library's, or refuses them.
#include "array_calls.h"

namespace gr::noncoherent::bindings {

SampleArray::SampleArray(const py::handle& samples, const char* name)
{
    const auto given = py::array::ensure(samples);
    if (!given || std::string_view("cfiu").find(given.dtype().kind()) == std::string_view::npos)
        throw py::type_error(fmt::format("{} must be an array of numbers", name));
    if (given.ndim() != 1 && given.ndim() != 2)
        refuse("{} must have the shape (time,) or (antennas, time), not {} dimensions", name,
               given.ndim());
    array_ = Array<gr_complex>(given);
}

Inputs SampleArray::inputs() const
{
    Inputs rows;
    for (int antenna = 0; antenna < antennas(); ++antenna)
        rows.push_back(array_.data() + antenna * length());
    return rows;
}

std::pair<Array<gr_complex>, Outputs> new_samples(size_t antennas, size_t length)
{
    Array<gr_complex> array(antennas == 1 ? std::vector{length} : std::vector{antennas, length});
    Outputs rows;
    for (size_t antenna = 0; antenna < antennas; ++antenna)
        rows.push_back(array.mutable_data() + antenna * length);
    return {array, rows};
}

py::array to_array(std::vector<Samples> antennas)
{
    if (antennas.size() == 1) {
        auto owned = std::make_unique<Samples>(std::move(antennas[0]));
        const py::capsule owner(owned.get(),
                                [](void* samples) { delete static_cast<Samples*>(samples); });
        const Samples& samples = *owned.release();
        return Array<gr_complex>(static_cast<py::ssize_t>(samples.size()), samples.data(), owner);
    }
    const auto [samples, rows] = new_samples(antennas.size(), antennas[0].size());
    for (size_t antenna = 0; antenna < antennas.size(); ++antenna)
        std::copy(antennas[antenna].begin(), antennas[antenna].end(), rows[antenna]);
    return samples;
}

py::array checked_digits(const py::handle& digits, const char* name, int base)
{
    auto given = py::array::ensure(digits);
    if (!given || given.ndim() != 1 ||
        std::string_view("buif").find(given.dtype().kind()) == std::string_view::npos)
        throw py::type_error(
            fmt::format("{} must be a one-dimensional array of whole numbers{}", name,
                        base == 2 ? "; numpy.unpackbits makes one from bytes" : ""));
    if (given.dtype().kind() == 'u' && given.attr("max")("initial"_a = 0) < py::int_(base))
        return given; // the common case, in one pass
    py::object valid = given.attr("__ge__")(0) & given.attr("__lt__")(base);
    if (given.dtype().kind() == 'f')
        valid = valid & given.attr("__eq__")(given.attr("round")());
    if (!valid.attr("all")().cast<bool>()) {
        const py::object position = valid.attr("argmin")();
        refuse("{} must be whole numbers from 0 to {}, but item {} is {}", name, base - 1,
               position.cast<size_t>(), std::string(py::str(given[position])));
    }
    return given;
}

uint64_t checked_seed(int64_t seed)
{
    return checked_range<int64_t>("seed", seed, 0, std::numeric_limits<int64_t>::max());
}

BasisChoice to_basis(const py::handle& basis)
{
    if (py::isinstance<py::str>(basis))
        return basis.cast<std::string>();
    const auto given = py::array::ensure(basis);
    if (!given || given.ndim() != 2 ||
        std::string_view("fiu").find(given.dtype().kind()) == std::string_view::npos)
        refuse("basis must be difference, reference, householder or a real matrix, not {:.60}",
               std::string(py::repr(basis)));
    return Array<double>(given).attr("tolist")().cast<Matrix>();
}

py::object from_basis(const BasisChoice& basis)
{
    const py::object value = py::cast(basis);
    return std::holds_alternative<Matrix>(basis) ? Array<double>(value) : value;
}

int block_len_for(const std::optional<int>& given, const BasisChoice& basis, int fallback)
{
    const auto* matrix = std::get_if<Matrix>(&basis);
    return given.value_or(matrix != nullptr && !matrix->empty()
                              ? static_cast<int>(matrix->front().size())
                              : fallback);
}

} // namespace gr::noncoherent::bindings
