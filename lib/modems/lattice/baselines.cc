// The grid, quantisation-based and exhaustive searches of QAM and PAM blocks.
#include "modems/lattice/baselines.h"

#include <map>

namespace gr::noncoherent::lattice {
namespace {

using Point = Rings::value_type::value_type;

/// Tries every word whose symbol t is among `choices[t]`.
class ProductSearch
{
public:
    ProductSearch(const Code& code,
                  const Coordinates& coordinates,
                  const Rings& choices,
                  Selector& selector)
        : code_(code),
          coordinates_(coordinates),
          choices_(choices),
          selector_(selector),
          word_(code.size())
    {
    }

    size_t extend(size_t symbol = 0, const Fit& fit = {})
    {
        if (symbol == choices_.size()) {
            if (fit.metric() > selector_.metric())
                selector_.offer(word_);
            return 1;
        }
        size_t count = 0;
        for (const Point& point : choices_[symbol]) {
            Fit longer = fit;
            for (size_t part = 0, i = symbol * code_.parts(); part < code_.parts(); ++part, ++i) {
                word_[i] = point.at(part);
                longer = longer.changed(coordinates_[i], 0, word_[i]);
            }
            count += extend(symbol + 1, longer);
        }
        return count;
    }

private:
    const Code& code_;
    const Coordinates& coordinates_;
    const Rings& choices_;
    Selector& selector_;
    Word word_;
};

std::vector<Point> points_from(const Code& code, int32_t lowest)
{
    std::vector<Point> points;
    const bool qam = code.form() == LatticeForm::qam;
    for (int32_t real = lowest; real <= code.top_level(); real += 2)
        for (int32_t imaginary = qam ? lowest : 0; imaginary <= (qam ? code.top_level() : 0);
             imaginary += 2)
            points.push_back({real, imaginary});
    return points;
}

} // namespace

size_t search_grid(const Code& code,
                   const Coordinates& coordinates,
                   const std::vector<gr_complexd>& gains,
                   gr_complexd unit,
                   Selector& selector)
{
    Word word;
    for (const gr_complexd gain : gains) {
        code.nearest(coordinates, unit / gain, word);
        selector.offer(word);
    }
    return gains.size();
}

std::vector<gr_complexd>
rayleigh_grid(const Code& code, const std::vector<gr_complexd>& phases, size_t amplitudes)
{
    std::vector<gr_complexd> gains;
    for (size_t k = 1; k <= amplitudes; ++k) {
        const double power =
            -std::log1p(-static_cast<double>(k) / static_cast<double>(amplitudes + 1));
        for (const gr_complexd phase : phases)
            gains.push_back(phase * std::sqrt(power / code.symbol_energy()));
    }
    return gains;
}

Rings rings_of(const Code& code)
{
    std::map<int32_t, std::vector<Point>> by_energy;
    for (const Point& point : points_from(code, -code.top_level()))
        by_energy[square(point[0]) + square(point[1])].push_back(point);
    Rings rings;
    for (const auto& [energy, ring] : by_energy)
        rings.push_back(ring);
    return rings;
}

size_t search_rings(const Code& code,
                    const Coordinates& coordinates,
                    const Rings& rings,
                    const std::vector<gr_complexd>& phases,
                    gr_complexd unit,
                    Selector& selector)
{
    size_t count = 0;
    for (const gr_complexd phase : phases) {
        Rings choices(code.symbols());
        for (size_t t = 0; t < code.symbols(); ++t) {
            const gr_complexd symbol = gr_complexd(coordinates[t * code.parts()]) * unit / phase;
            const auto match = [&](const Point& point) {
                return symbol.real() * point[0] + symbol.imag() * point[1];
            };
            for (const auto& ring : rings)
                choices[t].push_back(*std::max_element(
                    ring.begin(), ring.end(),
                    [&](const Point& a, const Point& b) { return match(a) < match(b); }));
        }
        count += ProductSearch(code, coordinates, choices, selector).extend();
    }
    return count;
}

size_t search_all(const Code& code, const Coordinates& coordinates, Selector& selector)
{
    Rings choices(code.symbols(), points_from(code, -code.top_level()));
    choices.front() = points_from(code, 1);
    return ProductSearch(code, coordinates, choices, selector).extend();
}

} // namespace gr::noncoherent::lattice
