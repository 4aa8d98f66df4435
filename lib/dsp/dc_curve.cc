// Fits Gram's orthogonal polynomials, and weighs the result against straight pieces.
#include "dsp/dc_curve.h"

#include "numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// A needless term explains 1 on average, and adds as much error; the rest is a margin for chance.
constexpr double term_cost = 2.5;
/// A level, a slope, and a position that was picked from many.
constexpr double line_cost = 10;

struct Curve {
    std::vector<gr_complexd> values;
    size_t terms = 0;
};

/// The least-squares polynomial through the means, of the degree that pays best.
Curve best_polynomial(const std::vector<gr_complexd>& means, double noise)
{
    const auto count = static_cast<double>(means.size());
    // Beyond this Gram's polynomials swing wildly between the points.
    const auto most_terms = static_cast<size_t>(std::min(3 * std::sqrt(count), count / 2));
    std::vector<double> basis(means.size(), 1 / std::sqrt(count));
    std::vector<double> before(means.size());
    Curve so_far{std::vector<gr_complexd>(means.size())};
    Curve best = so_far;
    double profit = 0;
    double link = 0;
    while (++so_far.terms <= most_terms) {
        const gr_complexd weight =
            std::inner_product(means.begin(), means.end(), basis.begin(), gr_complexd());
        const auto degree = static_cast<double>(so_far.terms);
        const double next_link =
            degree / 2 * std::sqrt((square(count) - square(degree)) / (4 * square(degree) - 1));
        for (size_t i = 0; i < means.size(); ++i) {
            so_far.values[i] += weight * basis[i];
            const double position = static_cast<double>(i) - (count - 1) / 2;
            before[i] = (position * basis[i] - link * before[i]) / next_link;
        }
        basis.swap(before);
        link = next_link;
        profit += std::norm(weight) - term_cost * noise;
        if (profit > 0) {
            best = so_far;
            profit = 0;
        }
    }
    return best;
}

DcProfile as_pieces(const std::vector<gr_complexd>& values, size_t piece_len, size_t count)
{
    DcProfile pieces;
    for (size_t i = 0; i < values.size(); ++i) {
        const size_t from = std::max<size_t>(i, 1) - 1;
        const size_t to = std::min(i + 1, values.size() - 1);
        const gr_complexd slope =
            (values[to] - values[from]) / static_cast<double>((to - from) * piece_len);
        pieces.push_back({i * piece_len, (i + 1) * piece_len,
                          gr_complex(values[i] - slope * (static_cast<double>(piece_len - 1) / 2)),
                          gr_complex(slope)});
    }
    pieces.back().end = count;
    return pieces;
}

double energy_left(const DcProfile& profile, const gr_complex* samples)
{
    double energy = 0;
    for (const DcPiece& piece : profile)
        for (size_t n = piece.begin; n < piece.end; ++n)
            energy += std::norm(samples[n] - piece.at(n));
    return energy;
}

} // namespace

DcProfile smoother_of(DcProfile lines, const gr_complex* samples, size_t piece_len, double noise)
{
    // Steps leave flat pieces, and a bend sloping ones.
    const auto sloping = std::count_if(lines.begin(), lines.end(),
                                       [](const DcPiece& piece) { return piece.slope != 0.0F; });
    const size_t count = lines.back().end;
    // Fewer means would allow only a parabola, which two lines follow as well.
    constexpr size_t least_means = 8;
    if (sloping < 2 || count < least_means * piece_len)
        return lines;

    std::vector<gr_complexd> means(count / piece_len);
    for (size_t i = 0; i < means.size(); ++i)
        means[i] =
            std::accumulate(samples + i * piece_len, samples + (i + 1) * piece_len, gr_complex()) /
            static_cast<float>(piece_len);
    const Curve curve = best_polynomial(means, noise / static_cast<double>(piece_len));
    DcProfile smooth = as_pieces(curve.values, piece_len, count);
    const double saved = energy_left(lines, samples) - energy_left(smooth, samples);
    const double extra_cost = term_cost * static_cast<double>(curve.terms) -
                              line_cost * static_cast<double>(lines.size());
    return saved > extra_cost * noise ? smooth : lines;
}

} // namespace gr::noncoherent
