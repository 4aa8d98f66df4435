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
                                bool Settings::*,
                                std::string Settings::*>;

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

    /// For a simulation whose constructor takes the `positional(self)` arguments, a seed and these.
    template <class Class, class Positional>
    void add_repr_and_pickling(Class& binding, Positional positional) const
    {
        using Self = typename Class::type;
        binding.def("__repr__", [this, positional](const Self& self) {
            const py::object shortened = py::module_::import("reprlib").attr("repr");
            std::vector<std::string> parts;
            for (const py::handle value : positional(self))
                parts.emplace_back(py::str(value));
            for (const auto& [name, value] : keywords_of(self))
                parts.push_back(std::string(py::str(name)) + "=" +
                                std::string(py::str(shortened(value))));
            return fmt::format("{}({})", name_of<Self>(), fmt::join(parts, ", "));
        });
        binding.def("__reduce__", [this, positional](const Self& self) {
            if (self.has_run())
                throw py::type_error(fmt::format(
                    "cannot pickle a {} that has run, since the copy would start from the seed "
                    "again; pickle a new one",
                    name_of<Self>()));
            const py::object partial = py::module_::import("functools").attr("partial");
            return py::make_tuple(partial(py::type::of<Self>(), **keywords_of(self)),
                                  positional(self));
        });
    }

private:
    template <class Self>
    static std::string name_of()
    {
        return py::str(py::type::of<Self>().attr("__name__"));
    }

    /// The settings that are not at their defaults, and the seed.
    template <class Self>
    py::dict keywords_of(const Self& self) const
    {
        const Settings defaults;
        py::dict keywords;
        for (const auto& entry : members_)
            std::visit(
                [&](auto member) {
                    if (self.settings().*member != defaults.*member)
                        keywords[entry.first.c_str()] = self.settings().*member;
                },
                entry.second);
        keywords["seed"] = self.seed();
        return keywords;
    }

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

    /// A name, in any letter case.
    static void convert(const std::string& name, const py::handle& given, std::string& value)
    {
        if (!py::isinstance<py::str>(given))
            throw py::type_error(
                fmt::format("{} must be text, not {:.60}", name, std::string(py::repr(given))));
        value = py::str(given.attr("lower")().attr("replace")("_", "-"));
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
