// Finds a periodic preamble roughly, by comparing the signal with itself one period later. That is
// cheap, and gathers the energy of every echo at any carrier offset. `WordSearch` does the rest.
#include "kernels/correlator.h"
#include "link/sync/word_search.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

class PeriodCorrelator final : public PreambleCorrelator
{
public:
    explicit PeriodCorrelator(const TrainingLayout& layout)
        : words_(layout),
          lag_(words_.period_indices()),
          length_(2 * layout.preamble.size()),
          compared_((length_ - 2 * lag_) / grid),
          lookahead_(static_cast<int64_t>((compared_ + 1) * grid + length_)),
          one_period_(lag_ / grid, 1)
    {
        const std::vector<float>& signs = words_.signs();
        for (size_t word = 1; word < signs.size(); ++word)
            sign_changes_.emplace_back(signs[word] * signs[word - 1]);
    }

    std::optional<Peak> next(const SearchSignal& signal) override
    {
        const float least =
            threshold * neighbour_spread * static_cast<float>((length_ - lag_) * signal.antennas());
        const auto points =
            static_cast<ptrdiff_t>(divide_up(Span{index_, signal.end() - lookahead_}.size(), grid));
        if (points == 0)
            return std::nullopt;
        const int64_t first = index_;
        const Samples& sums = autocorrelation(signal, points + compared_);
        powers_.resize(points + compared_ + kernels::overhang);
        kernels::powers_of(sums.data(), points + compared_, powers_.data());
        const auto end = powers_.begin() + points;
        for (auto point = powers_.begin(); point < end;) {
            point = find_above(point, end, least);
            if (point == end)
                break;
            // A strong preamble passes the threshold well before its start, at a quarter of its
            // power or less. What follows a weak one can rise a little above it.
            constexpr float overruling_ratio = 2;
            const auto near_end = point + 1 + static_cast<ptrdiff_t>(lag_ / grid);
            auto top = std::max_element(point, point + 1 + static_cast<ptrdiff_t>(compared_));
            if (*top < overruling_ratio * *point)
                top = std::max_element(point, near_end);
            if (top == point) {
                const int64_t index =
                    first + (point - powers_.begin()) * static_cast<int64_t>(grid);
                const Evidence evidence =
                    *point > strong_ratio * least ? Evidence::strong : Evidence::weak;
                if (auto peak = words_.near(signal, index, floor_,
                                            std::arg(sums[point - powers_.begin()]), evidence)) {
                    peak->visible_from = index + lookahead_ + 1;
                    index_ = index + static_cast<int64_t>(lag_);
                    skip_to(peak->index + 1);
                    return peak;
                }
            }
            point = top == point ? point + static_cast<ptrdiff_t>(lag_ / grid) : top;
            index_ = first + (point - powers_.begin()) * static_cast<int64_t>(grid);
        }
        index_ = std::max(index_, first + points * static_cast<int64_t>(grid));
        return std::nullopt;
    }

    void skip_to(int64_t index) override
    {
        floor_ = std::max(floor_, index);
        index_ = std::max(index_, static_cast<int64_t>(round_up(floor_, grid)));
    }

    int64_t position() const override
    {
        return std::max(floor_, index_ - static_cast<int64_t>(lag_));
    }

private:
    /// It is taken at indices so far apart, which loses at most a tenth of its height.
    static constexpr size_t grid = kernels::lag_group;
    /// In units of its mean power in noise, which passes it once in some thousand symbols.
    static constexpr float threshold = 5.3F;
    /// And this many times the threshold once in a million.
    static constexpr float strong_ratio = 2.26F;
    /// Neighbouring indices share their noise, which raises that mean by this factor.
    static constexpr float neighbour_spread = 1.45F;

    /// For a preamble that starts at each of so many points of the grid.
    const Samples& autocorrelation(const SearchSignal& signal, size_t points)
    {
        const size_t period = one_period_.size();
        const size_t groups = points - 1 + sign_changes_.size() * period;
        for (Samples* buffer : {&products_, &periods_, &sums_})
            buffer->resize(std::max(buffer->size(), groups + 2 * kernels::overhang));
        cover_products(signal, groups);
        kernels::add_weighted(products_.data(), groups - period + 1, one_period_, 1,
                              periods_.data());
        kernels::add_weighted(periods_.data(), points, sign_changes_, period, sums_.data());
        return sums_;
    }

    /// For so many groups from the index on. Those that the last call has made are kept.
    void cover_products(const SearchSignal& signal, size_t groups)
    {
        const size_t kept = std::min(Span{index_, covered_.end}.size() / grid, groups);
        if (kept > 0 && index_ > covered_.begin)
            std::copy_n(&products_[(index_ - covered_.begin) / grid], kept, products_.data());
        covered_ = {index_, index_ + static_cast<int64_t>(groups * grid)};
        const int64_t fresh = index_ + static_cast<int64_t>(kept * grid);
        gr_complex* products = &products_[kept];
        kernels::lag_products(signal.at(0, fresh), groups - kept, lag_, products);
        for (size_t antenna = 1; antenna < signal.antennas(); ++antenna) {
            kernels::lag_products(signal.at(antenna, fresh), groups - kept, lag_, sums_.data());
            std::transform(products, products + groups - kept, sums_.data(), products,
                           std::plus<>());
        }
    }

    WordSearch words_;
    /// In indices: one period, and the whole preamble.
    size_t lag_;
    size_t length_;
    /// A peak must be higher than so many points after it.
    size_t compared_;
    /// Indices that must follow one before it is judged.
    int64_t lookahead_;
    std::vector<float> one_period_;
    std::vector<float> sign_changes_;

    /// No preamble to come starts before the floor. The search goes on from the index.
    int64_t floor_ = 0;
    int64_t index_ = 0;
    /// The indices that `products_` has, one for each group.
    Span covered_;
    Samples products_;
    Samples periods_;
    Samples sums_;
    std::vector<float> powers_;
};

} // namespace

std::unique_ptr<PreambleCorrelator> make_period_correlator(const TrainingLayout& layout)
{
    return std::make_unique<PeriodCorrelator>(layout);
}

} // namespace gr::noncoherent
