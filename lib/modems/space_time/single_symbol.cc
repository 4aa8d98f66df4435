// The space-time detectors that decide one symbol at a time.
#include "modems/space_time/single_symbol.h"

#include "antennas.h"
#include "modems/likelihood.h"
#include "modems/space_time/bound_intersection.h"
#include "numbers.h"

#include <optional>

namespace gr::noncoherent::space_time {
namespace {

/// Symbols whose products are held at once, so that they stay in the cache.
constexpr size_t batch = 256;
constexpr size_t most_antennas = 8;

void search_codebook(const Group& group, const gr_complex* products, size_t count, int32_t* symbols)
{
    // Eight samples in a lane load much faster than two, so each lane takes several symbols.
    const size_t antennas = group.antennas();
    thread_local kernels::Tile tile;
    for (const size_t per_lane : {divide_up(8, antennas), size_t{1}}) {
        tile.resize(per_lane * antennas);
        const size_t runs = count / per_lane;
        kernels::for_each_tile(runs, [&](size_t first, size_t lanes) {
            kernels::load_tile(products + first * tile.size(), lanes, tile);
            for (size_t k = 0; k < per_lane; ++k) {
                kernels::Lanes<int32_t> best;
                kernels::best_codewords(&tile[k * antennas], antennas, group.words(), group.score(),
                                        best);
                for (size_t lane = 0; lane < lanes; ++lane)
                    symbols[(first + lane) * per_lane + k] = best[lane];
            }
        });
        products += runs * tile.size();
        symbols += runs * per_lane;
        count -= runs * per_lane;
    }
}

/// `evidence` is the diagonal whose trace with a symbol gives that symbol's log-likelihood.
void weigh_codebook(const Group& group, const gr_complexd* evidence, double* likelihoods)
{
    thread_local std::vector<double> values;
    values.resize(group.order());
    for (int symbol = 0; symbol < group.order(); ++symbol) {
        const gr_complexd trace = group.trace(symbol, evidence);
        values[symbol] = group.score() == kernels::Score::magnitude
                             ? log_bessel_i0(std::sqrt(std::norm(trace)))
                             : trace.real();
    }
    to_relative_likelihoods(values);
    std::copy(values.begin(), values.end(), likelihoods);
}

class Differential final : public Detector
{
public:
    Differential(const Group& group, Search search) : group_(group)
    {
        if (search == Search::bound_intersection)
            bounds_.emplace(group);
    }

    void decide(const Inputs& samples, size_t count, int32_t* symbols) const override
    {
        const size_t antennas = group_.antennas();
        thread_local Samples products(batch * most_antennas);
        for (size_t first = 0; first < count; first += batch) {
            const size_t run = std::min(batch, count - first);
            lag_products(advanced(samples, first * antennas), antennas, run, products.data());
            if (bounds_)
                for (size_t k = 0; k < run; ++k)
                    symbols[first + k] = bounds_->decide(&products[k * antennas]);
            else
                search_codebook(group_, products.data(), run, symbols + first);
        }
    }

    void weigh(const Inputs& samples,
               const ChannelKnowledge& channel,
               double* likelihoods) const override
    {
        const size_t antennas = group_.antennas();
        const double weight = correlation_weight(samples, antennas, 2, antennas, channel);
        std::array<gr_complexd, most_antennas> evidence{};
        for (const gr_complex* now : samples)
            for (size_t i = 0; i < antennas; ++i)
                evidence[i] +=
                    weight * gr_complexd((now - antennas)[i]) * std::conj(gr_complexd(now[i]));
        weigh_codebook(group_, evidence.data(), likelihoods);
    }

private:
    const Group& group_;
    std::optional<BoundIntersection> bounds_;
};

/// The first difference removes the channel, and the second the carrier offset.
class DoubleDifferential final : public Detector
{
public:
    explicit DoubleDifferential(const Group& group) : group_(group) {}

    void decide(const Inputs& samples, size_t count, int32_t* symbols) const override
    {
        const size_t antennas = group_.antennas();
        Samples products(batch * antennas);
        for (size_t first = 0; first < count; first += batch) {
            const size_t run = std::min(batch, count - first);
            for (size_t k = 0; k < run; ++k) {
                // Fourth powers of the samples would leave the range of a float.
                const Differences found = differences(samples, (first + k) * antennas);
                double power = 0;
                for (size_t i = 0; i < antennas; ++i)
                    power += found.powers[i];
                for (size_t i = 0; i < antennas; ++i)
                    products[k * antennas + i] = found.second[i] / (power * power);
            }
            search_codebook(group_, products.data(), run, symbols + first);
        }
    }

    /// Takes the phase of each second difference to be von Mises. At high SNR its variance is three
    /// times the noise over the signal, since the middle matrix enters twice.
    void weigh(const Inputs& samples,
               const ChannelKnowledge& channel,
               double* likelihoods) const override
    {
        Differences found = differences(samples, 0);
        const double noise = channel.noise_var;
        for (size_t i = 0; i < group_.antennas(); ++i)
            found.second[i] /=
                3 * noise * std::max(found.powers[i], noise * static_cast<double>(samples.size()));
        weigh_codebook(group_, found.second.data(), likelihoods);
    }

private:
    struct Differences {
        std::array<gr_complexd, most_antennas> second;
        /// Summed over the receive antennas, and averaged over the three matrices.
        std::array<double, most_antennas> powers;
    };

    Differences differences(const Inputs& samples, size_t offset) const
    {
        const size_t antennas = group_.antennas();
        Differences found{};
        for (size_t i = 0; i < antennas; ++i) {
            gr_complexd earlier;
            gr_complexd later;
            for (const gr_complex* antenna : samples) {
                const gr_complex* now = antenna + offset + i;
                const std::array<gr_complexd, 3> seen{*(now - 2 * antennas), *(now - antennas),
                                                      *now};
                earlier += seen[0] * std::conj(seen[1]);
                later += seen[1] * std::conj(seen[2]);
                found.powers[i] +=
                    (std::norm(seen[0]) + std::norm(seen[1]) + std::norm(seen[2])) / 3;
            }
            found.second[i] = later * std::conj(earlier);
        }
        return found;
    }

    const Group& group_;
};

} // namespace

void lag_products(const Inputs& samples, size_t antennas, size_t count, gr_complex* products)
{
    kernels::lag_products(samples, antennas, count * antennas, products);
}

Search faster_search(const Group& group)
{
    constexpr std::array least_order{512, 1024, 4096}; // for 2, 3 and 4 antennas
    const size_t row = group.antennas() - 2;
    return row < least_order.size() && group.order() >= least_order[row]
               ? Search::bound_intersection
               : Search::vector;
}

std::unique_ptr<Detector> differential_detector(const Group& group, Search search)
{
    return std::make_unique<Differential>(group, search);
}

std::unique_ptr<Detector> double_differential_detector(const Group& group)
{
    return std::make_unique<DoubleDifferential>(group);
}

} // namespace gr::noncoherent::space_time
