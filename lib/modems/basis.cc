// Builds the named DC-free bases, and one from a user's matrix.
#include "modems/basis.h"

#include "checks.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

using Vector = std::vector<double>;

template <class Element>
Matrix tabulate(size_t rows, size_t columns, Element element)
{
    Matrix matrix(rows, Vector(columns));
    for (size_t row = 0; row < rows; ++row)
        for (size_t column = 0; column < columns; ++column)
            matrix[row][column] = element(row, column);
    return matrix;
}

double inner(const Vector& a, const Vector& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double one_if(bool condition) { return condition ? 1 : 0; }

/// Chung's Example One, equation (22), and its basis from Table I.
std::pair<Matrix, Matrix> difference(size_t length)
{
    const auto size = static_cast<double>(length);
    return {tabulate(length - 1, length,
                     [](size_t m, size_t k) { return one_if(k == m + 1) - one_if(k == m); }),
            tabulate(length - 1, length, [&](size_t m, size_t k) {
                const auto half_turns = static_cast<double>((m + 1) * (2 * k + 1)) / (2 * size);
                return -std::sqrt(2 / size) * std::cos(pi * half_turns);
            })};
}

/// Chung's Example Two, equation (23), and its basis from Table I.
std::pair<Matrix, Matrix> reference(size_t length)
{
    const auto size = static_cast<double>(length);
    return {tabulate(length - 1, length,
                     [](size_t m, size_t k) { return one_if(k == m + 1) - one_if(k == 0); }),
            tabulate(length - 1, length, [&](size_t m, size_t k) {
                if (m == 0)
                    return (k == 0 ? 1 - size : 1) / std::sqrt(size * (size - 1));
                const auto ones = static_cast<double>(m);
                return (one_if(k >= 1 && k <= m) - ones * one_if(k == m + 1)) /
                       std::sqrt(ones * (ones + 1));
            })};
}

/// The reflection that takes the first unit vector to the constant vector, less its first row.
Matrix householder(size_t length)
{
    const double root = std::sqrt(static_cast<double>(length));
    return tabulate(length - 1, length, [&](size_t m, size_t k) {
        return k == 0 ? 1 / root : one_if(k == m + 1) - 1 / (root * (root - 1));
    });
}

void check_transform(const Matrix& transform, size_t length)
{
    // Loose enough for a matrix that has been through single precision.
    constexpr double sum_tolerance = 1e-6;
    for (size_t row = 0; row < transform.size(); ++row) {
        const Vector& values = transform[row];
        if (values.size() != length)
            refuse("basis row {} has {} entries, but block_len is {}", row, values.size(), length);
        const double size = std::sqrt(inner(values, values));
        if (!std::isfinite(size))
            refuse("basis row {} must hold finite numbers only", row);
        const double sum = std::accumulate(values.begin(), values.end(), 0.0);
        if (std::abs(sum) > sum_tolerance * size)
            refuse("basis row {} must sum to zero, not to {:g}", row, sum);
    }
    if (transform.size() < 2 || transform.size() >= length)
        refuse("basis must have from 2 to {} rows, not {}", length - 1, transform.size());
}

/// Gram-Schmidt, in place of Chung's eigenvectors: those are not unique, and both ends of a
/// link must find the same basis. Orthonormal rows stay as they are.
Matrix orthonormalised(const Matrix& transform)
{
    constexpr double independence = 1e-6;
    const size_t length = transform.front().size();
    // Starting from the constant vector takes rounding errors out of the rows' sums.
    Matrix done{Vector(length, 1 / std::sqrt(static_cast<double>(length)))};
    for (Vector row : transform) {
        const double size = std::sqrt(inner(row, row));
        for (const Vector& earlier : done) {
            const double overlap = inner(row, earlier);
            for (size_t k = 0; k < length; ++k)
                row[k] -= overlap * earlier[k];
        }
        const double rest = std::sqrt(inner(row, row));
        if (rest <= independence * size)
            refuse("basis rows must be independent, but row {} is not", done.size() - 1);
        for (double& value : row)
            value /= rest;
        done.push_back(row);
    }
    done.erase(done.begin());
    return done;
}

std::string matrix_text(const Matrix& matrix)
{
    std::vector<std::string> rows;
    for (Vector row : matrix) {
        std::replace(row.begin(), row.end(), 0.0, 0.0); // -0 must not make it another modem
        rows.push_back(fmt::format("[{}]", fmt::join(row, ",")));
    }
    return fmt::format("[{}]", fmt::join(rows, ","));
}

/// Every other row of the cosine basis has the same parity, starting with an odd one.
kernels::Weights half_rows(const Matrix& cosines, kernels::RowParity parity)
{
    const size_t first_row = parity == kernels::RowParity::odd ? 0 : 1;
    const size_t length = cosines.front().size();
    kernels::Weights weights = to_weights(
        tabulate(divide_up(cosines.size() - first_row, 2), (length + first_row) / 2,
                 [&](size_t m, size_t k) {
                     return cosines[first_row + 2 * m][k] / (2 * k + 1 == length ? 2 : 1);
                 }));
    weights.parity = parity;
    return weights;
}

} // namespace

kernels::Weights to_weights(const Matrix& matrix)
{
    kernels::Weights weights{matrix.size(), matrix.front().size(), {}};
    for (const Vector& row : matrix)
        weights.values.insert(weights.values.end(), row.begin(), row.end());
    return weights;
}

Basis::Basis(int block_len, const BasisChoice& choice)
{
    const size_t length = checked_range("block_len", block_len, min_block_len, max_block_len);
    if (const auto* matrix = std::get_if<Matrix>(&choice)) {
        check_transform(*matrix, length);
        text_ = matrix_text(*matrix);
        transform_ = *matrix;
        vectors_ = orthonormalised(*matrix);
    } else {
        enum class Name { difference, reference, householder };
        text_ = std::get<std::string>(choice);
        switch (checked_choice<Name>("basis", text_, {"difference", "reference", "householder"})) {
        case Name::difference:
            std::tie(transform_, vectors_) = difference(length);
            structure_ =
                length == kernels::max_fast_cosine || 2 * length == kernels::max_fast_cosine
                    ? Structure::fast_cosine
                    : Structure::mirrored;
            odd_rows_ = half_rows(vectors_, kernels::RowParity::odd);
            even_rows_ = half_rows(vectors_, kernels::RowParity::even);
            break;
        case Name::reference:
            std::tie(transform_, vectors_) = reference(length);
            break;
        case Name::householder:
            transform_ = vectors_ = householder(length);
            structure_ = Structure::householder;
            break;
        }
    }
    projection_ = to_weights(vectors_);
    expansion_ = to_weights(
        tabulate(length, dimensions(), [&](size_t k, size_t m) { return vectors_[m][k]; }));
}

Matrix Basis::inverse_transform() const
{
    // G is L U, with U orthonormal and L lower triangular. So the inverse's columns are U's rows,
    // less the later columns.
    const Matrix units = orthonormalised(transform_);
    Matrix columns = units;
    for (size_t m = dimensions(); m-- > 0;) {
        for (size_t later = m + 1; later < dimensions(); ++later) {
            const double overlap = inner(transform_[later], units[m]);
            for (size_t k = 0; k < block_len(); ++k)
                columns[m][k] -= overlap * columns[later][k];
        }
        const double size = inner(transform_[m], units[m]);
        for (double& value : columns[m])
            value /= size;
    }
    return tabulate(block_len(), dimensions(), [&](size_t k, size_t m) { return columns[m][k]; });
}

void Basis::project(const kernels::Tile& samples, kernels::Tile& coordinates) const
{
    switch (structure_) {
    case Structure::none:
        kernels::multiply(projection_, samples, coordinates.data());
        break;
    case Structure::mirrored:
        kernels::multiply(odd_rows_, samples, coordinates.data(), 2);
        kernels::multiply(even_rows_, samples, &coordinates[1], 2);
        break;
    case Structure::fast_cosine:
        kernels::cosine_project(samples, coordinates);
        break;
    case Structure::householder:
        kernels::householder_project(samples, coordinates);
        break;
    }
}

void Basis::expand(const kernels::Tile& coordinates, kernels::Tile& samples) const
{
    if (structure_ == Structure::householder)
        kernels::householder_expand(coordinates, samples);
    else
        kernels::multiply(expansion_, coordinates, samples.data());
}

} // namespace gr::noncoherent
