// Binds a struct of many settings as keyword arguments, with a setter for each.
#pragma once

#include "bindings.h"
#include "checks.h"

#include <map>

namespace gr::noncoherent::bindings {

template <class Settings>
class Keywords
{
public:
    using List = std::vector<gr_complexd>;
    using Reals = std::vector<double>;
    using Member = std::variant<double Settings::*,
                                gr_complexd Settings::*,
                                int Settings::*,
                                List Settings::*,
                                Reals Settings::*,
                                bool Settings::*>;

    Keywords(std::initializer_list<std::pair<const std::string, Member>> members)
        : members_(members)
    {
    }

    Settings read(const py::kwargs& given) const
    {
        Settings settings;
        for (const auto& [name, value] : given)
            assign(settings, py::str(name), value);
        return settings;
    }

    /// The keywords must outlive the class.
    template <class Class>
    void add_setters(Class& binding) const
    {
        for (const auto& member : members_)
            binding.def(
                ("set_" + member.first).c_str(),
                [this, name = member.first](typename Class::type& self, const py::object& value) {
                    Settings settings = self.settings();
                    assign(settings, name, value);
                    self.set_settings(settings);
                },
                "value"_a);
    }

private:
    void assign(Settings& settings, const std::string& name, const py::handle& value) const
    {
        const auto found = members_.find(name);
        if (found == members_.end()) {
            std::vector<std::string> names;
            for (const auto& known : members_)
                names.push_back(known.first);
            throw py::type_error(fmt::format("there is no setting '{}'; there are {}", name,
                                             fmt::join(names, ", ")));
        }
        std::visit([&](auto member) { convert(name, value, settings.*member); }, found->second);
    }

    static bool is_complex(const py::handle& given)
    {
        // Asking NumPy takes as long as all else in a constructor.
        if (py::isinstance<py::float_>(given) || py::isinstance<py::int_>(given))
            return false;
        return py::module_::import("numpy").attr("iscomplexobj")(given).cast<bool>();
    }

    template <class Value>
    static void convert(const std::string& name, const py::handle& given, Value& value)
    {
        try {
            // NumPy would quietly drop the imaginary part.
            if ((std::is_arithmetic_v<Value> || std::is_same_v<Value, Reals>)&&is_complex(given))
                throw py::cast_error();
            // Anything at all has a truth value.
            if (std::is_same_v<Value, bool> && !given.equal(py::bool_(true)) &&
                !given.equal(py::bool_(false)))
                throw py::cast_error();
            if constexpr (std::is_same_v<Value, List> || std::is_same_v<Value, Reals>)
                value = py::module_::import("numpy")
                            .attr("ravel")(given)
                            .attr("tolist")()
                            .cast<Value>();
            else
                value = given.cast<Value>();
        } catch (const py::cast_error&) {
            if (std::is_same_v<Value, bool>)
                throw py::type_error(fmt::format("{} must be True or False, not {}", name,
                                                 std::string(py::repr(given))));
            throw py::type_error(
                fmt::format("{} must be a {}number, not {}", name,
                            std::is_integral_v<Value>                                     ? "whole "
                            : std::is_arithmetic_v<Value> || std::is_same_v<Value, Reals> ? "real "
                                                                                          : "",
                            std::string(py::repr(given))));
        }
    }

    std::map<std::string, Member> members_;
};

} // namespace gr::noncoherent::bindings
