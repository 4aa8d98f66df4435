// Hoare's selection, without the branches that noise makes std::nth_element mispredict.
#include "dsp/statistics.h"

namespace gr::noncoherent {

float median(const std::vector<float>& values)
{
    if (values.empty())
        return 0;
    // Only bad pivots need more, and the library bounds the time for those.
    constexpr int most_rounds = 40;
    thread_local std::vector<float> left;
    left = values;
    size_t count = left.size();
    size_t rank = count / 2;
    float* const first = left.data();
    const auto keep = [&](auto is_kept) {
        float* end = first;
        for (size_t n = 0; n < count; ++n) {
            *end = first[n];
            end += is_kept(first[n]) ? 1 : 0;
        }
        count = end - first;
    };
    for (int round = 0; round < most_rounds; ++round) {
        const float pivot = first[count / 2];
        uint32_t below = 0;
        uint32_t above = 0;
        for (size_t n = 0; n < count; ++n) {
            below += first[n] < pivot ? 1 : 0;
            above += first[n] > pivot ? 1 : 0;
        }
        if (rank < below) {
            keep([&](float value) { return value < pivot; });
        } else if (rank >= count - above) {
            rank -= count - above;
            keep([&](float value) { return value > pivot; });
        } else {
            return pivot;
        }
    }
    std::nth_element(first, first + rank, first + count);
    return first[rank];
}

} // namespace gr::noncoherent
