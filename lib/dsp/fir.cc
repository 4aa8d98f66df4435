// Pads the input with zeros for the vector correlator.
#include "dsp/fir.h"

#include "kernels/stream.h"

#include <algorithm>

namespace gr::noncoherent {
namespace {

/// Where the copy's first item lies. It lives until this thread's next call.
const gr_complex* padded(const gr_complex* in, size_t count, size_t zeros)
{
    thread_local Samples copy;
    copy.resize(std::max(copy.size(), count + 2 * zeros + kernels::overhang));
    gr_complex* first = std::fill_n(copy.data(), zeros, 0);
    std::fill_n(std::copy_n(in, count, first), zeros + kernels::overhang, 0);
    return first;
}

} // namespace

size_t Fir::reach() const
{
    return std::max(std::abs(first), std::abs(first + static_cast<ptrdiff_t>(taps.size())));
}

void Fir::add_to(const gr_complex* in, size_t count, gr_complex* out) const
{
    if (taps.empty())
        return;
    thread_local Samples filtered;
    filtered.resize(std::max(filtered.size(), count + kernels::overhang));
    kernels::correlate(padded(in, count, reach()) + first, count, taps, filtered.data());
    std::transform(out, out + count, filtered.data(), out, std::plus<>());
}

Fir Fir::trimmed(float negligible) const
{
    auto begin = taps.begin();
    auto end = taps.end();
    while (begin != end) {
        const float front = std::norm(*begin);
        const float back = std::norm(end[-1]);
        negligible -= std::min(front, back);
        if (negligible < 0)
            break;
        if (front < back)
            ++begin;
        else
            --end;
    }
    return {first + (begin - taps.begin()), {begin, end}};
}

Samples cross_correlation(const gr_complex* in, const gr_complex* known, size_t count, size_t reach)
{
    Samples taps(count);
    std::transform(known, known + count, taps.begin(), [](gr_complex x) { return std::conj(x); });
    Samples sums(2 * reach + 1 + kernels::overhang);
    kernels::correlate(padded(in, count, reach) - reach, 2 * reach + 1, taps, sums.data());
    sums.resize(2 * reach + 1);
    return sums;
}

} // namespace gr::noncoherent
