// The small routines that many stages share, each against its definition.
#include "bench.h"
#include "dsp/mixer.h"
#include "dsp/statistics.h"

namespace gr::noncoherent {
namespace {

TEST_CASE("the median is the upper middle of the sorted values, in any order and with ties")
{
    Random random;
    CHECK(median({}) == 0);
    for (const size_t count : {1, 2, 3, 30, 31, 1000}) {
        std::vector<float> scattered(count);
        std::vector<float> tied(count);
        std::vector<float> peaked(count); // whose middle value is always the worst pivot
        for (size_t n = 0; n < count; ++n) {
            scattered[n] = static_cast<float>(random.uniform(-1, 1));
            tied[n] = std::round(scattered[n]);
            peaked[n] = static_cast<float>(std::min(2 * n, 2 * (count - n) - 1));
        }
        for (std::vector<float> values : {scattered, tied, peaked, std::vector<float>(count)}) {
            const float found = median(values);
            std::sort(values.begin(), values.end());
            CHECK(found == values[count / 2]);
        }
    }
}

TEST_CASE("any number of values is rotated up to the last")
{
    constexpr double step = 0.3;
    for (const size_t count : {0, 1, 63, 64, 65, 1000}) {
        const Samples turned = rotated(Samples(count, 1), step);
        REQUIRE(turned.size() == count);
        for (size_t n = 0; n < count; ++n)
            CHECK(std::abs(turned[n] - turn(step * static_cast<double>(n))) < 1e-3);
    }
}

} // namespace
} // namespace gr::noncoherent
