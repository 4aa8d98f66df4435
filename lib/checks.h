// Refusals of bad settings. Each names the setting, the value given and what is allowed.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

namespace gr::noncoherent {

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args)
{
    throw std::invalid_argument(fmt::format(message, std::forward<Args>(args)...));
}

/// Returns `value` if it lies in [low, high], which NaN never does.
template <class T>
T checked_range(std::string_view name, T value, T low, T high)
{
    const bool allowed = value >= low && value <= high;
    if (!allowed)
        refuse("{} must be from {} to {}, not {}", name, low, high, value);
    return value;
}

inline int checked_power_of_two(std::string_view name, int value, int low, int high)
{
    if (value < low || value > high || (value & (value - 1)) != 0)
        refuse("{} must be a power of two from {} to {}, not {}", name, low, high, value);
    return value;
}

/// Returns the enumerator whose number is the index of `value` among `choices`.
template <class Enum>
Enum checked_choice(std::string_view name,
                    std::string_view value,
                    const std::vector<std::string_view>& choices)
{
    for (size_t index = 0; index < choices.size(); ++index)
        if (choices[index] == value)
            return static_cast<Enum>(index);
    refuse("{} must be one of {}, not '{}'", name, fmt::join(choices, ", "), value);
}

/// Returns the entry of a registry whose `name` is `value`.
template <class Entry>
const Entry&
checked_entry(std::string_view name, std::string_view value, const std::vector<Entry>& entries)
{
    for (const Entry& entry : entries)
        if (entry.name == value)
            return entry;
    std::vector<std::string_view> names(entries.size());
    std::transform(entries.begin(), entries.end(), names.begin(),
                   [](const Entry& entry) { return std::string_view(entry.name); });
    return entries[checked_choice<size_t>(name, value, names)];
}

template <class T>
std::shared_ptr<T> checked_present(std::string_view name, std::shared_ptr<T> object)
{
    if (!object)
        refuse("a {} is needed, not None", name);
    return object;
}

} // namespace gr::noncoherent
