// ISA-L's erasure coder does the arithmetic. Its own matrix inverse has no vector code, and would
// take half a minute for one of our blocks.
#include "fec/gf256.h"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <vector>

namespace gr::noncoherent::gf256 {
namespace {

/// ISA-L expands each coefficient to a table of so many bytes.
constexpr size_t table_bytes = 32;
/// The most outputs that its kernels make in one pass over the inputs.
constexpr size_t rows_at_once = 6;

std::vector<uint8_t*> rows_of(const Matrix& matrix)
{
    std::vector<uint8_t*> rows(matrix.rows);
    for (size_t row = 0; row < matrix.rows; ++row)
        rows[row] = matrix.bytes + row * matrix.columns;
    return rows;
}

} // namespace

void multiply(const Matrix& left, const Matrix& right, const Matrix& product)
{
    if (right.rows == 0) {
        std::fill_n(product.bytes, product.rows * product.columns, 0);
        return;
    }
    auto inputs = rows_of(right);
    auto outputs = rows_of(product);
    const auto terms = static_cast<int>(right.rows);
    std::vector<uint8_t> tables(table_bytes * right.rows * rows_at_once);
    for (size_t row = 0; row < left.rows; row += rows_at_once) {
        const auto count = static_cast<int>(std::min(rows_at_once, left.rows - row));
        ec_init_tables(terms, count, left.bytes + row * left.columns, tables.data());
        ec_encode_data(static_cast<int>(right.columns), terms, count, tables.data(), inputs.data(),
                       &outputs[row]);
    }
}

/// Gauss-Jordan elimination.
bool solve(const Matrix& system, size_t unknowns)
{
    // Each row from the pivot's column on, as all before that is settled.
    auto rows = rows_of(system);
    std::vector<uint8_t> pivot_row(system.columns);
    std::vector<uint8_t> factors(rows.size());
    std::vector<uint8_t> tables(table_bytes * rows.size());
    for (size_t pivot = 0; pivot < unknowns; ++pivot) {
        const size_t width = system.columns - pivot;
        const auto found = std::find_if(rows.begin() + static_cast<ptrdiff_t>(pivot), rows.end(),
                                        [](const uint8_t* row) { return *row != 0; });
        if (found == rows.end())
            return false;
        uint8_t inverse = gf_inv(**found);
        multiply({&inverse, 1, 1}, {*found, 1, width}, {pivot_row.data(), 1, width});
        if (*found != rows[pivot])
            std::copy_n(rows[pivot], width, *found);

        const auto count = static_cast<int>(rows.size());
        std::transform(rows.begin(), rows.end(), factors.begin(),
                       [](const uint8_t* row) { return *row; });
        ec_init_tables(1, count, factors.data(), tables.data());
        ec_encode_data_update(static_cast<int>(width), 1, count, 0, tables.data(), pivot_row.data(),
                              rows.data());
        std::copy_n(pivot_row.begin(), width, rows[pivot]);
        for (uint8_t*& row : rows)
            ++row;
    }
    return true;
}

} // namespace gr::noncoherent::gf256
