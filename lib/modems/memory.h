// Gives a type to what a modem keeps in its `Memory`, which the public header fixes as samples.
#pragma once

#include "numbers.h"

#include <gnuradio/noncoherent/modem.h>

#include <cstring>
#include <type_traits>

namespace gr::noncoherent {

/// A position in a `Memory` for `count` values of one type, which are kept byte for byte.
template <class T>
class MemorySlot
{
    static_assert(std::is_trivially_copyable_v<T>);

public:
    constexpr explicit MemorySlot(size_t first = 0, size_t count = 1) : first_(first), count_(count)
    {
    }

    /// Where the next slot, or the samples, may start.
    constexpr size_t end() const { return first_ + divide_up(bytes(), sizeof(gr_complex)); }

    T load(const Memory& memory) const
    {
        T value{};
        std::memcpy(static_cast<void*>(&value), &memory[first_], sizeof value);
        return value;
    }

    std::vector<T> load_all(const Memory& memory) const
    {
        std::vector<T> values(count_);
        std::memcpy(static_cast<void*>(values.data()), &memory[first_], bytes());
        return values;
    }

    void store(const T& value, Memory& memory) const
    {
        std::memcpy(static_cast<void*>(&memory[first_]), &value, sizeof value);
    }

    void store_all(const std::vector<T>& values, Memory& memory) const
    {
        std::memcpy(static_cast<void*>(&memory[first_]), values.data(), bytes());
    }

    /// A memory that holds only this value.
    Memory holding(const T& value) const
    {
        Memory memory(end());
        store(value, memory);
        return memory;
    }

private:
    constexpr size_t bytes() const { return count_ * sizeof(T); }

    size_t first_;
    size_t count_;
};

} // namespace gr::noncoherent
