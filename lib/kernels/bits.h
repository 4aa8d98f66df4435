// Between bytes and bits that take a byte each. The most significant bit comes first.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::noncoherent::kernels {

inline constexpr auto bits_of_byte = [] {
    std::array<std::array<uint8_t, 8>, 256> table{};
    for (unsigned byte = 0; byte < 256; ++byte)
        for (unsigned bit = 0; bit < 8; ++bit)
            table[byte][bit] = (byte >> (7 - bit)) & 1U;
    return table;
}();

inline void unpack_byte(uint8_t byte, uint8_t* bits)
{
    std::memcpy(bits, bits_of_byte[byte].data(), 8);
}

inline uint8_t pack_byte(const uint8_t* bits)
{
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    uint64_t eight = 0;
    std::memcpy(&eight, bits, 8);
    // The product lines the lowest bits of the eight bytes up in its top byte.
    return static_cast<uint8_t>(((eight & 0x0101010101010101U) * 0x8040201008040201U) >> 56);
}

/// The number that `count` bits spell.
inline uint32_t read_field(const uint8_t* bits, unsigned count)
{
    uint32_t value = 0;
    for (unsigned bit = 0; bit < count; ++bit)
        value = value << 1U | (bits[bit] & 1U);
    return value;
}

inline void write_field(uint32_t value, unsigned count, uint8_t* bits)
{
    for (unsigned bit = 0; bit < count; ++bit)
        bits[bit] = (value >> (count - 1 - bit)) & 1U;
}

} // namespace gr::noncoherent::kernels
