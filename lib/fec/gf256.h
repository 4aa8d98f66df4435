// Linear algebra over GF(256), which makes a file's repair packets and rebuilds its lost ones.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <cstddef>
#include <cstdint>

namespace gr::noncoherent::gf256 {

/// A view of bytes, row after row. The field's polynomial is x^8 + x^4 + x^3 + x^2 + 1.
struct Matrix {
    uint8_t* bytes;
    size_t rows;
    size_t columns;
};

/// Writes only to `product`, which must have the rows of `left` and the columns of `right`.
NONCOHERENT_API void multiply(const Matrix& left, const Matrix& right, const Matrix& product);

/// Turns [A | A X], where A has `unknowns` columns, into rows that begin with [I | X].
/// False if A has fewer independent rows than that.
NONCOHERENT_API bool solve(const Matrix& system, size_t unknowns);

} // namespace gr::noncoherent::gf256
