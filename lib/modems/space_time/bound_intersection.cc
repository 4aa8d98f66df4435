// Narrows the candidates antenna by antenna, within a shrinking radius.
#include "modems/space_time/bound_intersection.h"

#include "numbers.h"

#include <boost/integer/mod_inverse.hpp>

#include <numeric>

namespace gr::noncoherent::space_time {
namespace {

constexpr size_t max_pairs = 28;

} // namespace

BoundIntersection::BoundIntersection(const Group& group) : group_(group)
{
    const int order = group.order();
    for (size_t second = 1; second < group.antennas(); ++second) {
        for (size_t first = 0; first < second; ++first) {
            const int difference = group.subtract(group.code()[second], group.code()[first]);
            const int factor = std::gcd(difference, order);
            if (difference != 0) // otherwise the pair costs every symbol the same
                pairs_.push_back(
                    {first, second, factor,
                     boost::integer::mod_inverse(difference / factor, order / factor)});
        }
    }
    const double gap = pi / std::pow(order, 1 / static_cast<double>(group.antennas() - 1));
    first_radius_ = 1 - std::cos(gap);
}

class BoundIntersection::Search
{
public:
    Search(const BoundIntersection& detector, const gr_complex* products) : group_(detector.group_)
    {
        double narrowest = 0;
        for (const Pair& pair : detector.pairs_) {
            const gr_complexd cross =
                gr_complexd(products[pair.second]) * std::conj(gr_complexd(products[pair.first]));
            terms_[count_] = {&pair, cross, std::sqrt(std::norm(cross))};
            total_ += terms_[count_].strength;
            if (terms_[count_].strength > narrowest) {
                narrowest = terms_[count_].strength;
                std::swap(terms_[0], terms_[count_]);
            }
            ++count_;
        }
    }

    double total_strength() const { return total_; }

    /// The best symbol that costs less than `radius`, or -1.
    int32_t best_within(double radius)
    {
        radius_ = radius;
        const Pair& lead = *terms_[0].pair;
        const int period = group_.order() / lead.factor;
        // In steps of the pair's own circle: where its term is least, and the symbols beside that.
        const double middle = -std::arg(terms_[0].cross) * period / two_pi;
        const auto below = static_cast<int64_t>(std::floor(middle));
        int down = static_cast<int>((below + period) * lead.inverse % period);
        int up = (down + lead.inverse) % period;
        bool down_open = true;
        bool up_open = true;
        for (int step = 0; 2 * step < period && (down_open || up_open); ++step) {
            down_open = down_open && try_symbols(down, period);
            up_open = up_open && try_symbols(up, period);
            down += down < lead.inverse ? period - lead.inverse : -lead.inverse;
            up += up + lead.inverse < period ? lead.inverse : lead.inverse - period;
        }
        return best_;
    }

private:
    struct Term {
        const Pair* pair;
        gr_complexd cross;
        double strength;
    };

    /// The term of Gao et al. less its least value, which makes every bound tighter.
    double cost(const Term& term, int symbol) const
    {
        const gr_complex* word = group_.word(symbol);
        const gr_complexd turned =
            gr_complexd(word[term.pair->second]) * std::conj(gr_complexd(word[term.pair->first]));
        return term.strength - (term.cross * turned).real();
    }

    /// Tries all symbols that the leading pair cannot tell from `first`. False if they lie beyond
    /// its arc.
    bool try_symbols(int first, int period)
    {
        const double lead_cost = cost(terms_[0], first);
        if (lead_cost >= radius_)
            return false;
        for (int symbol = first; symbol < group_.order(); symbol += period) {
            double sum = lead_cost;
            for (size_t i = 1; i < count_ && sum < radius_; ++i)
                sum += cost(terms_[i], symbol);
            if (sum < radius_) {
                radius_ = sum;
                best_ = symbol;
            }
        }
        return true;
    }

    const Group& group_;
    std::array<Term, max_pairs> terms_;
    size_t count_ = 0;
    double total_ = 0;
    double radius_ = 0;
    int32_t best_ = -1;
};

int32_t BoundIntersection::decide(const gr_complex* products) const
{
    Search search(*this, products);
    if (!std::isnormal(search.total_strength()))
        return 0;
    // No symbol costs more than twice the total strength, so widening an empty radius ends.
    for (double radius = first_radius_ * search.total_strength();; radius *= 8)
        if (const int32_t symbol = search.best_within(radius); symbol >= 0)
            return symbol;
}

} // namespace gr::noncoherent::space_time
