// Checks a group code, and tabulates its matrices.
#include "modems/space_time/group.h"

#include "checks.h"
#include "numbers.h"

#include <gnuradio/noncoherent/space_time.h>

#include <numeric>

namespace gr::noncoherent::space_time {
namespace {

double angle(int64_t steps, int order)
{
    return two_pi * static_cast<double>(steps % order) / order;
}

} // namespace

Group::Group(int order, const std::vector<int>& code, kernels::Score score)
    : order_(checked_range("order", order, 2, SpaceTimeModem::max_order)),
      code_(code),
      score_(score)
{
    checked_range("tx_antennas", static_cast<int>(code.size()), 2, Modem::max_antennas);
    const bool common_phase_is_lost = score == kernels::Score::magnitude;
    int factor = order;
    for (const int value : code) {
        checked_range("each number of a code", value, 0, order - 1);
        factor = std::gcd(factor, common_phase_is_lost ? value - code[0] : value);
    }
    if (factor > 1 && common_phase_is_lost)
        refuse("code [{}] cannot survive a carrier offset: its zeta equals the antenna count, as "
               "symbols {} apart differ only by a common phase",
               fmt::join(code, ","), order / factor);
    if (factor > 1)
        refuse("code [{}] sends the same for symbols {} apart", fmt::join(code, ","),
               order / factor);

    for (int64_t symbol = 0; symbol < order; ++symbol)
        for (const int value : code)
            words_.emplace_back(std::polar(1.0, angle(symbol * value, order)));
}

std::string Group::text() const
{
    return fmt::format("tx_antennas={},order={},code=[{}]", antennas(), order_,
                       fmt::join(code_, ","));
}

double Group::closeness(int step) const
{
    gr_complexd sum;
    double product = 1;
    for (const int value : code_) {
        const double turned = angle(int64_t{step} * value, order_);
        sum += std::polar(1.0, turned);
        product *= std::sin(turned / 2);
    }
    return score_ == kernels::Score::magnitude
               ? std::abs(sum)
               : -std::pow(product, 1 / static_cast<double>(antennas()));
}

} // namespace gr::noncoherent::space_time
