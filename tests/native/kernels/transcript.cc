// Runs every kernel on seeded input, and prints a line of results for each. It needs no library, so
// it can be built for another processor, once for each target, and the lines compared.
#include "kernels/converter.h"
#include "kernels/correlator.h"
#include "kernels/fit.h"
#include "kernels/gaussian.h"
#include "kernels/lattice.h"
#include "kernels/linear.h"
#include "kernels/parity_checks.h"
#include "kernels/psk.h"
#include "kernels/scores.h"
#include "kernels/tones.h"
#include "kernels/von_mises.h"
#include "numbers.h"

#include <hwy/targets.h>

#include <cstdio>
#include <random>

// All that the kernels use of VOLK.
size_t volk_get_alignment() { return 64; }
void* volk_malloc(size_t size, size_t alignment)
{
    return std::aligned_alloc(alignment, gr::noncoherent::round_up(size, alignment));
}
void volk_free(void* memory) { std::free(memory); }

namespace gr::noncoherent::kernels {
namespace {

using Samples = std::vector<gr_complex>;
using Floats = std::vector<float>;

/// No multiple of any vector's width.
constexpr size_t count = 101;
constexpr size_t room = 1024;

std::mt19937 engine; // NOLINT(cert-msc32-c,cert-msc51-cpp)

template <class T>
std::vector<T> random_values(size_t size, float limit)
{
    std::vector<T> values(size);
    for (T& value : values)
        value = static_cast<T>(std::uniform_real_distribution<float>(-limit, limit)(engine));
    return values;
}

Samples random_samples(size_t size = room, float limit = 1)
{
    const Floats parts = random_values<float>(2 * size, limit);
    const auto* samples = reinterpret_cast<const gr_complex*>(parts.data());
    return {samples, samples + size};
}

Tile random_tile(size_t rows, float limit = 1)
{
    Tile tile(rows);
    load_tile(random_samples(rows * tile_width, limit).data(), tile_width, tile);
    return tile;
}

RealTile random_reals(size_t rows, float limit)
{
    RealTile tile;
    for (const Row& row : random_tile(rows, limit))
        tile.push_back(row.re);
    return tile;
}

template <class T>
std::enable_if_t<std::is_arithmetic_v<T>> print(T value)
{
    std::printf(" %.9g", static_cast<double>(value));
}
void print(gr_complex value) { std::printf(" %.9g %.9g", value.real(), value.imag()); }
void print(const Row& row)
{
    for (size_t lane = 0; lane < tile_width; ++lane)
        print(row.at(lane));
}
template <class Values>
auto print(const Values& values) -> decltype(void(values.size()))
{
    for (const auto& value : values)
        print(value);
}

template <class... Results>
void show(const char* kernel, const Results&... results)
{
    std::printf("%s", kernel);
    (print(results), ...);
    std::printf("\n");
}

/// Without the overhang.
template <class T>
std::vector<T> first(const std::vector<T>& values, size_t size = count)
{
    return {values.data(), values.data() + size};
}

void streams()
{
    Samples in = random_samples();
    const Samples other = random_samples();
    Samples out(room);
    mix(in.data(), count, {in[0], 0.01F, in[1], 0.3}, out.data());
    show("mix", first(out));
    times_ramp(in.data(), count, in[0], 0.01F, out.data());
    show("times_ramp", first(out));
    over_carrier(in.data(), count, in[0], other.data(), out.data());
    show("over_carrier", first(out));
    add_in_steps(in.data(), other.data(), count / step_len, out.data());
    show("add_in_steps", first(out));
    subtract(other.data(), count, out.data());
    show("subtract", first(out));
    Floats powers(room);
    powers_of(in.data(), count, powers.data());
    show("powers_of", first(powers));
    show("real_dot", real_dot(in.data(), other.data(), count));
    correlate(in.data(), count, first(other, 7), out.data());
    show("correlate", first(out));
    for (const size_t run : {1, 2, 3}) {
        const Moments moments = moments_of_runs(in.data(), 64, run);
        show("moments_of_runs", moments.sum, moments.energy);
    }
    for (const size_t reach : {6, 8, 12, 18}) {
        const FilterBank bank(reach, 32, [](double t) { return std::cos(t) / (1 + t * t); });
        for (const double step : {0.5, 1.0, 2.0, 2.03}) {
            filter_at(bank, &in[reach], to_fine(0.3), to_fine(step), count, out.data());
            show("filter_at", first(out));
        }
    }
    lag_products({&in[9], &other[9]}, 3, count, out.data());
    show("lag_products", first(out));

    const auto* parts = reinterpret_cast<const float*>(in.data());
    const Totals totals = totals_of(parts, 2 * count);
    show("totals_of", gr_complex(totals.sum), totals.energy, totals.peak);
    in[3] = {2, -2};
    std::vector<int16_t> shorts(count);
    to_shorts(parts, count, shorts.data());
    show("to_shorts", shorts);
    Floats floats(count);
    from_shorts(shorts.data(), count, floats.data());
    show("from_shorts", floats);
    show("peak_of", peak_of(parts, 2 * count));
    scale(parts, count, 0.3F, floats.data());
    show("scale", floats);
    const Spread spread = spread_about({0.5F, -1}, in.data(), count);
    show("spread_about", spread.sum, spread.energy, spread.peak);
    const bool had_nan = has_nan(parts, 2 * count);
    in[5] = {NAN, INFINITY};
    show("has_nan", had_nan, has_nan(parts, 2 * count));
    copy_finite(in.data(), count, 1.5, out.data());
    show("copy_finite", first(out));

    GeneratorState state;
    for (auto& words : state)
        std::generate(words.begin(), words.end(), std::ref(engine));
    fill_gaussian(state, room, out.data());
    show("fill_gaussian", out);
}

void correlators()
{
    const Samples in = random_samples();
    Floats re(room);
    Floats im(room);
    Floats powers(room);
    to_unit_phasors(in.data(), count, re.data(), im.data(), powers.data());
    show("to_unit_phasors", first(re), first(im), first(powers));

    re = random_values<float>(room, 0.7F);
    im = random_values<float>(room, 0.7F);
    const UnitPhasors directions{re.data(), im.data()};
    Samples out(room);
    lag_products(directions, count, 32, out.data());
    show("lag_products", first(out));
    add_weighted(in.data(), count, first(re, 5), 4, out.data());
    show("add_weighted", first(out));
    const Folding folding{in.data(), 5, 32};
    fold(directions, count, folding, out.data(), powers.data());
    show("fold", first(out), first(powers));
    show("folded_energy", folded_energy(directions, folding));
    add_groups(re.data(), count, powers.data());
    show("add_groups", first(powers));

    std::array<std::vector<int8_t>, 4> bytes;
    bytes.fill(std::vector<int8_t>(room));
    phase_steps(directions, 2 * count, 2, bytes[0].data(), bytes[1].data());
    show("phase_steps", first(bytes[0]), first(bytes[1]));
    pair_up(bytes[0].data(), count, 2, bytes[2].data(), bytes[3].data());
    show("pair_up", first(bytes[2]), first(bytes[3]));
    std::vector<int16_t> sums = random_values<int16_t>(room, 100);
    add_terms({{&bytes[0][1], &bytes[1][7]}, {bytes[2].data()}}, count, sums.data());
    show("add_terms", first(sums));
    show("first_above", first_above(sums.data(), &sums[1], count, 15000));
}

void tiles()
{
    for (const size_t rows : {1, 7, 16}) {
        Tile tile(rows);
        load_tile(random_samples().data(), 11, tile, rows + 1);
        show("load_tile", tile);
        Samples out(11 * rows);
        store_tile(tile, 11, out.data());
        show("store_rows", out);
    }
    Tile in = random_tile(16);
    Tile out(16);
    Row row;
    normalise_tile(in, row.re, row.im);
    show("normalise_tile", in, row);
    scale_tile(in, row.im);
    show("scale_tile", in);

    in = random_tile(16);
    for (const RowParity parity : {RowParity::none, RowParity::even, RowParity::odd}) {
        const size_t columns = parity == RowParity::none ? 16 : 8;
        multiply({16, columns, random_values<float>(16 * columns, 1), parity}, in, out.data());
        show("multiply", out);
    }
    Tile coordinates(15);
    cosine_project(in, coordinates);
    show("cosine_project", coordinates);
    householder_project(in, coordinates);
    show("householder_project", coordinates);
    householder_expand(coordinates, out);
    show("householder_expand", out);

    derotate(in, in[0].re, out);
    show("derotate", out);
    multiply_conjugate(in, random_tile(16), out);
    show("multiply_conjugate", out);
    load_weighted(random_samples().data(), 2, random_samples(16), out);
    show("load_weighted", out);
    RealTile reals;
    TileFft(32).powers(in, reals);
    show("butterfly_powers", reals);

    Lanes<int32_t> winners;
    for (const Score score : {Score::magnitude, Score::real_part}) {
        best_codewords(in.data(), 4, random_samples(64), score, winners);
        show("best_codewords", winners);
        score_words(in, random_samples(16 * reals.size()), score, reals);
        show("score_words", reals);
    }
    best_scores(reals, random_values<float>(reals.size(), 1), winners);
    show("best_scores", winners);
}

void estimators()
{
    Tile sent = random_tile(16);
    TileFit fit;
    fit_tile(random_tile(16), sent, 2, fit);
    show("fit_tile", sent, fit.gains[1], fit.sent, fit.signal, fit.error, fit.error_along_slope,
         fit.slope_energy);

    PhasePredictions predicted{random_reals(1, 5)[0], random_reals(1, 3)[0]};
    for (float& concentration : predicted.concentrations)
        concentration = std::exp(concentration);
    CombinedPhases combined;
    combine_phases(predicted, tile_width, 3, combined);
    show("combine_phases", combined.concentrations, combined.shifts, combined.costs);
}

void psk(unsigned order, size_t rows, PskLabels labels)
{
    const Tile in = random_tile(rows);
    IndexTile symbols(rows);
    psk_iterate(in, order, 3, symbols);
    show("psk_iterate", symbols);
    psk_slice(in, in[0], order, symbols);
    show("psk_slice", symbols);
    psk_sweep(in, order, symbols);
    Row correlation;
    psk_correlate(in, symbols, order, correlation);
    show("psk_correlate", correlation);
    // A common turn of the symbols is left open, but their labels are not.
    const size_t label_bits = (rows - 1) * floor_log2(order);
    std::vector<uint8_t> bits(tile_width * label_bits);
    psk_to_bits(symbols, tile_width, order, labels, bits.data());
    show("psk_sweep,psk_to_bits", bits);
    psk_from_bits(bits.data(), tile_width, order, labels, symbols);
    show("psk_from_bits", symbols);
    Tile phasors(rows);
    psk_phasors(symbols, order, 2, phasors);
    show("psk_phasors", phasors);
    psk_step_bits(random_samples().data(), count, order, labels, bits.data());
    show("psk_step_bits", first(bits, count * floor_log2(order)));

    RealTile llrs(label_bits);
    for (const RealTile& priors : {RealTile(), random_reals(label_bits, 3)}) {
        for (const float size : {3.0F, 40.0F}) {
            psk_llrs(random_tile(rows, size), priors, order, labels, llrs, &correlation.re);
            show("psk_llrs", llrs, correlation.re);
        }
        psk_coherent_llrs(random_tile(rows - 1, 3), priors, order, llrs);
        show("psk_coherent_llrs", llrs);
    }
}

void lattices(LatticeForm form)
{
    // Fewer are too often all of one size, and then two words tie.
    constexpr size_t symbols = 12;
    constexpr unsigned levels = 4;
    const size_t size = form == LatticeForm::qam ? 2 * symbols : symbols;
    const Tile in = random_tile(symbols);
    Tile coordinates(size);
    Row unit;
    lattice_coordinates(in, form, coordinates, unit);
    show("lattice_coordinates", coordinates, unit);

    const Lattice lattice{form, levels, 6, static_cast<float>(9 * size), false};
    LatticeFinds finds;
    IndexTile words(size);
    const auto show_best = [&](const char* kernels) {
        // The gain is settled only up to a turn of the constellation.
        Floats sizes;
        for (size_t lane = 0; lane < tile_width; ++lane)
            sizes.push_back(std::abs(finds.gain.at(lane)));
        show(kernels, sizes);
    };
    lattice_plane(coordinates, lattice, finds);
    show_best("lattice_plane");
    lattice_rays(coordinates, lattice, random_tile(3), finds);
    show_best("lattice_rays");
    lattice_slice(coordinates, random_tile(1, 0.3F)[0], levels, words);
    show("lattice_slice", words);

    const Samples one = random_samples(size);
    const Samples scales = random_samples(2 * tile_width, 3);
    const LatticeBlock block{one.data(), size, form, levels, 1, nullptr, 0.1F, nullptr, 0};
    const size_t sectors = form == LatticeForm::qam ? 4 : 2;
    const ScaleGrid grid{scales.data(), 2, tile_width, sectors, {0.5F, 1}, 0, 0};
    std::vector<double> chances(size * levels);
    lattice_posteriors(block, grid, chances.data());
    show("lattice_posteriors", chances);

    Lanes<float> precision;
    precision.fill(2);
    RealTile llrs(4 * symbols);
    coherent_qam_llrs(in, random_tile(1, 3)[0], precision, levels, random_reals(llrs.size(), 2),
                      llrs);
    show("coherent_qam_llrs", llrs);
}

template <class Llr>
void check_layer(std::vector<Llr> beliefs, const char* rule, const char* test)
{
    constexpr size_t checks = checks_at_once;
    CheckLayer<Llr> layer{checks, beliefs.size() / checks, {}, {}};
    std::vector<Llr> rings(layer.degree * ring_size(checks));
    std::vector<Llr> messages(beliefs.size());
    for (size_t bit = 0; bit < layer.degree; ++bit) {
        layer.beliefs[bit] = &beliefs[bit * checks];
        layer.updated[bit] = &rings[bit * ring_size(checks)];
    }
    update_checks(layer, messages.data());
    show(rule, rings);
    const bool held = do_checks_hold(layer);
    std::fill(beliefs.begin(), beliefs.end(), 1);
    show(test, held, do_checks_hold(layer));
}

void parity_checks()
{
    Floats llrs = random_values<float>(count, 20);
    llrs[1] = NAN;
    Floats sums(count);
    add_limited(llrs.data(), count, sums.data());
    show("add_limited", sums);
    mean_signs(llrs.data(), count, sums.data());
    show("mean_signs", sums);
    std::vector<FixedLlr> beliefs(count);
    to_fixed_llrs(llrs.data(), count, beliefs.data());
    show("to_fixed_llrs", beliefs);
    show("sum_of_sizes", sum_of_sizes(beliefs.data(), count, 100));

    constexpr size_t degree = 7;
    check_layer(random_values<FixedLlr>(degree * checks_at_once, 400), "sum_product",
                "fixed_checks_hold");
    check_layer(random_values<CoarseLlr>(degree * checks_at_once, 40), "min_sum",
                "coarse_checks_hold");
}

} // namespace
} // namespace gr::noncoherent::kernels

int main()
{
    using namespace gr::noncoherent::kernels;
    std::printf("%s\n", hwy::TargetName(HWY_STATIC_TARGET));
    streams();
    correlators();
    tiles();
    estimators();
    psk(2, 8, PskLabels::steps);
    psk(4, 8, PskLabels::gnuradio_steps);
    psk(4, 15, PskLabels::pilot);
    psk(8, 40, PskLabels::natural_steps);
    lattices(LatticeForm::qam);
    lattices(LatticeForm::complex_pam);
    parity_checks();
}
