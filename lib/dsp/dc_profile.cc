// Finds DC's steps and slopes by binary segmentation.
#include "dsp/dc_profile.h"

#include "dsp/dc_curve.h"
#include "dsp/statistics.h"
#include "kernels/linear.h"
#include "numbers.h"

#include <numeric>
#include <optional>

namespace gr::noncoherent {
namespace {

/// Breaks are looked for at this spacing first, and then to the sample.
constexpr size_t grid_symbols = 8;
/// Positions tried in a piece before the search closes in, which bounds the cost of steady DC.
constexpr size_t first_looks = 48;

/// A break or a slope must explain this many times the energy that it would in noise. One that is
/// missed leaves about that many symbols' energy; one that is imagined takes as much away.
constexpr double break_threshold = 14;
constexpr double slope_threshold = 8;

/// The sums of x[n] and of n x[n] over all samples before `position`.
struct Moments {
    size_t position = 0;
    gr_complexd sum;
    gr_complexd weighted;

    void add(gr_complexd sample)
    {
        sum += sample;
        weighted += static_cast<double>(position++) * sample;
    }
};

/// The least-squares line through the samples between two positions.
class Line
{
public:
    Line(const Moments& from, const Moments& to)
        : count_(static_cast<double>(to.position - from.position)),
          sum_(to.sum - from.sum),
          tilt_(to.weighted - from.weighted -
                sum_ * (static_cast<double>(from.position + to.position - 1) / 2)),
          // Kept off zero for a single sample, whose tilt is zero too.
          spread_(std::max(count_ * (square(count_) - 1) * (1.0 / 12), 0.5))
    {
    }

    double energy() const
    {
        return (std::norm(sum_) * spread_ + std::norm(tilt_) * count_) / (count_ * spread_);
    }
    double slope_energy() const { return std::norm(tilt_) / spread_; }
    gr_complexd slope() const { return tilt_ / spread_; }
    gr_complexd at_start(gr_complexd slope) const
    {
        return sum_ / count_ - slope * ((count_ - 1) / 2);
    }

private:
    double count_;
    gr_complexd sum_;
    gr_complexd tilt_;
    double spread_;
};

double energy_with_break(const Moments& from, const Moments& at, const Moments& to)
{
    return Line(from, at).energy() + Line(at, to).energy();
}

/// Binary segmentation: break where that explains most, and go on in both parts.
class Segmenter
{
public:
    Segmenter(const gr_complex* samples, size_t count, size_t sps, double power)
        : samples_(samples),
          count_(count),
          sps_(sps),
          grid_step_(grid_symbols * sps),
          noise_(power * static_cast<double>(sps))
    {
        sum_on_grid(count / grid_step_);
        Moments end = grid_.back();
        while (end.position < count)
            end.add(samples_[end.position]);
        breaks_ = {Moments{}, end};
        // A limit on the pieces bounds the time that any input can take.
        for (size_t i = 0; i + 1 < breaks_.size() && breaks_.size() < grid_.size() + 2;) {
            if (const auto found = best_break(breaks_[i], breaks_[i + 1]))
                breaks_.insert(breaks_.begin() + static_cast<ptrdiff_t>(i) + 1, *found);
            else
                ++i;
        }
        // Early breaks were placed with other steps in view: place each again, or drop it.
        for (size_t i = 1; i + 1 < breaks_.size();) {
            if (const auto found = best_break(breaks_[i - 1], breaks_[i + 1], &breaks_[i]))
                breaks_[i++] = *found;
            else
                breaks_.erase(breaks_.begin() + static_cast<ptrdiff_t>(i));
        }
    }

    DcProfile profile() const
    {
        DcProfile pieces;
        for (size_t i = 0; i + 1 < breaks_.size(); ++i) {
            const Line line(breaks_[i], breaks_[i + 1]);
            const gr_complexd slope =
                line.slope_energy() > slope_threshold * noise_ ? line.slope() : 0;
            pieces.push_back({breaks_[i].position, breaks_[i + 1].position,
                              gr_complex(line.at_start(slope)), gr_complex(slope)});
        }
        return pieces;
    }

private:
    void sum_on_grid(size_t points)
    {
        kernels::Weights flat_and_ramp{2, grid_step_, std::vector<float>(2 * grid_step_, 1)};
        std::iota(flat_and_ramp.values.begin() + static_cast<ptrdiff_t>(grid_step_),
                  flat_and_ramp.values.end(), 0.0F);
        thread_local kernels::Tile tile;
        tile.resize(grid_step_);
        std::array<kernels::Row, 2> sums;
        gr_complexd total;
        gr_complexd weighted;
        grid_.resize(points + 1);
        kernels::for_each_tile(points, [&](size_t first, size_t count) {
            kernels::load_tile(samples_ + first * grid_step_, count, tile);
            kernels::multiply(flat_and_ramp, tile, sums.data());
            for (size_t lane = 0; lane < count; ++lane) {
                const size_t position = (first + lane) * grid_step_;
                const gr_complexd sum = sums[0].at(lane);
                total += sum;
                weighted += static_cast<double>(position) * sum + gr_complexd(sums[1].at(lane));
                grid_[first + lane + 1] = {position + grid_step_, total, weighted};
            }
        });
    }

    /// The break between two positions that explains most, if it explains enough.
    std::optional<Moments>
    best_break(const Moments& from, const Moments& to, const Moments* known = nullptr) const
    {
        const double unbroken = Line(from, to).energy();
        double most = unbroken;
        Moments best = from;
        const auto consider = [&](const Moments& at) {
            const double energy = energy_with_break(from, at, to);
            if (energy > most) {
                most = energy;
                best = at;
            }
        };
        if (known != nullptr)
            consider(*known);
        // What a step explains falls off slowly with distance, so a sparse first look finds it.
        const size_t first = from.position / grid_step_ + 1;
        const size_t end = divide_up(to.position, grid_step_);
        const size_t stride = 1 + (end - std::min(first, end)) / first_looks;
        for (size_t point = first + stride / 2; point < end; point += stride)
            consider(grid_[point]);
        const bool is_short = to.position - from.position <= 2 * grid_step_;
        // The sparse look may miss a break by enough to halve what it explains.
        if (!is_short && most - unbroken < break_threshold / 2 * noise_)
            return std::nullopt;

        const size_t near = best.position / grid_step_;
        for (size_t point = std::max(first + stride, near) - stride;
             point < std::min(end, near + stride + 1); ++point)
            consider(grid_[point]);
        const size_t centre = best.position / grid_step_;
        Moments at =
            centre > 0 && (centre - 1) * grid_step_ > from.position ? grid_[centre - 1] : from;
        const size_t last = std::min(to.position - 1, (centre + 2) * grid_step_);
        while (at.position < last) {
            at.add(samples_[at.position]);
            consider(at);
        }
        const double needed = (most - unbroken) / break_threshold;
        if (needed > noise_ && needed > local_noise(best.position))
            return best;
        return std::nullopt;
    }

    /// Where fading or interference has raised the power, chance explains more.
    double local_noise(size_t position) const
    {
        // 128 symbols in all give 63 differences, and so a median good to about 20%.
        constexpr size_t reach_steps = 8;
        const size_t first = position - std::min(position, reach_steps * grid_step_);
        const size_t end = std::min(count_, position + reach_steps * grid_step_);
        return power_beside_dc(samples_ + first, end - first, sps_) * static_cast<double>(sps_);
    }

    const gr_complex* samples_;
    size_t count_;
    size_t sps_;
    size_t grid_step_;
    /// The energy that a free parameter explains by chance.
    double noise_;
    std::vector<Moments> grid_;
    std::vector<Moments> breaks_;
};

} // namespace

double power_beside_dc(const gr_complex* samples, size_t count, size_t sps)
{
    // Differences of sums over two symbols: blind to DC, and narrow enough to be flat in spectrum.
    const size_t half = 2 * sps;
    std::vector<float> powers;
    powers.reserve(count / half);
    gr_complex previous;
    for (size_t first = 0; first + half <= count; first += half) {
        gr_complex sum;
        for (size_t n = first; n < first + half; n += 2)
            sum += samples[n] + samples[n + 1];
        if (first > 0)
            powers.push_back(std::norm(sum - previous));
        previous = sum;
    }
    return median(powers) / median_of_exponential / static_cast<double>(2 * half * sps);
}

DcProfile fit_dc(const gr_complex* samples, size_t count, size_t sps, double power)
{
    if (count == 0)
        return {};
    return smoother_of(Segmenter(samples, count, sps, power).profile(), samples, grid_symbols * sps,
                       power * static_cast<double>(sps));
}

gr_complex mean_dc(const DcProfile& profile)
{
    gr_complex mean;
    for (const DcPiece& piece : profile) {
        const auto count = static_cast<float>(piece.end - piece.begin);
        mean += (piece.offset + piece.slope * ((count - 1) / 2)) *
                (count / static_cast<float>(profile.back().end));
    }
    return mean;
}

} // namespace gr::noncoherent
