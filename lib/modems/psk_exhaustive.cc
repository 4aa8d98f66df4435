// Tries every block of PSK symbols, as a check on the fast detectors.
#include "modems/psk_exhaustive.h"

#include "checks.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

class Search
{
public:
    Search(const kernels::Tile& samples, size_t lane, unsigned order)
        : order_(order), trial_(samples.size()), best_(samples.size())
    {
        for (const auto& row : samples)
            for (unsigned symbol = 0; symbol < order; ++symbol)
                terms_.push_back(gr_complexd(row.at(lane)) *
                                 std::polar(1.0, -two_pi * symbol / order));
        extend(1, terms_[0]);
    }

    const std::vector<int32_t>& best() const { return best_; }

private:
    void extend(size_t position, gr_complexd sum)
    {
        if (position == trial_.size()) {
            if (std::norm(sum) > best_metric_) {
                best_metric_ = std::norm(sum);
                best_ = trial_;
            }
            return;
        }
        for (unsigned symbol = 0; symbol < order_; ++symbol) {
            trial_[position] = static_cast<int32_t>(symbol);
            extend(position + 1, sum + terms_[position * order_ + symbol]);
        }
    }

    unsigned order_;
    std::vector<gr_complexd> terms_;
    std::vector<int32_t> trial_;
    std::vector<int32_t> best_;
    double best_metric_ = 0;
};

} // namespace

void check_exhaustive_size(size_t bits)
{
    constexpr size_t max_bits = 24;
    if (bits > max_bits)
        refuse("the exhaustive detector would try 2^{} candidates a block, and its limit is 2^{}; "
               "detector 'glrt' makes the same decision quickly",
               bits, max_bits);
}

void psk_exhaustive(const kernels::Tile& samples,
                    size_t blocks,
                    unsigned order,
                    kernels::IndexTile& symbols)
{
    for (size_t lane = 0; lane < blocks; ++lane) {
        const Search search(samples, lane, order);
        for (size_t m = 0; m < symbols.size(); ++m)
            symbols[m][lane] = search.best()[m];
    }
}

} // namespace gr::noncoherent
