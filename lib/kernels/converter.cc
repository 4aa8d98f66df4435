// Sums, and conversions of 16-bit samples.
#include "kernels/converter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/converter.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd.h"

#include <cstring>
#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr hn::Rebind<int16_t, FloatTag> short_lanes;
constexpr float full_scale = 32768;

} // namespace

Totals totals_of(const float* parts, size_t count)
{
    // Each run is summed in single precision.
    constexpr size_t run = 1024;
    const auto* samples = reinterpret_cast<const gr_complex*>(parts);
    Totals totals;
    Real peak = splat(0);
    for (size_t first = 0; first < count / 2; first += run) {
        Complex sum = complex_zero();
        Real energy = splat(0);
        for (size_t n = first, end = std::min(first + run, count / 2); n < end; n += width) {
            const Complex sample = load_up_to(samples + n, end - n);
            const Real size = hn::Max(hn::Abs(sample.re), hn::Abs(sample.im));
            sum = sum + sample;
            energy = energy + norm(sample);
            peak = hn::IfThenElse(size > peak, size, peak);
        }
        totals.sum += sum_of(sum);
        totals.energy += sum_of(energy);
    }
    totals.peak = hn::GetLane(hn::MaxOfLanes(floats, peak));
    return totals;
}

float peak_of(const float* parts, size_t count)
{
    // Sizes sort as their bits do, and whole numbers become vector code.
    constexpr int32_t all_but_sign = std::numeric_limits<int32_t>::max();
    int32_t largest = 0;
    for (size_t n = 0; n < count; ++n) {
        int32_t bits = 0;
        std::memcpy(&bits, parts + n, sizeof bits);
        largest = std::max(largest, bits & all_but_sign);
    }
    float peak = 0;
    std::memcpy(&peak, &largest, sizeof peak);
    return peak;
}

void scale(const float* parts, size_t count, float gain, float* scaled)
{
    for (size_t n = 0; n < count; ++n)
        scaled[n] = parts[n] * gain;
}

bool has_nan(const float* parts, size_t count)
{
    Mask found = hn::FirstN(floats, 0);
    size_t n = 0;
    for (; n + width <= count; n += width)
        found = hn::Or(found, hn::IsNaN(hn::LoadU(floats, parts + n)));
    found = hn::Or(found, hn::IsNaN(load_up_to(parts + n, count - n)));
    return !hn::AllFalse(floats, found);
}

void to_shorts(const float* parts, size_t count, int16_t* shorts)
{
    for (size_t n = 0; n < count; n += width) {
        const Index levels = hn::NearestInt(load_up_to(parts + n, count - n) * splat(full_scale));
        store_up_to(hn::DemoteTo(short_lanes, levels), short_lanes, count - n, shorts + n);
    }
}

void from_shorts(const int16_t* shorts, size_t count, float* parts)
{
    for (size_t n = 0; n < count; ++n)
        parts[n] = static_cast<float>(shorts[n]) * (1 / full_scale);
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(totals_of);
Totals totals_of(const float* parts, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(totals_of)(parts, count);
}

HWY_EXPORT(peak_of);
float peak_of(const float* parts, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(peak_of)(parts, count);
}

HWY_EXPORT(scale);
void scale(const float* parts, size_t count, float gain, float* scaled)
{
    HWY_DYNAMIC_DISPATCH(scale)(parts, count, gain, scaled);
}

HWY_EXPORT(has_nan);
bool has_nan(const float* parts, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(has_nan)(parts, count);
}

HWY_EXPORT(to_shorts);
void to_shorts(const float* parts, size_t count, int16_t* shorts)
{
    HWY_DYNAMIC_DISPATCH(to_shorts)(parts, count, shorts);
}

HWY_EXPORT(from_shorts);
void from_shorts(const int16_t* shorts, size_t count, float* parts)
{
    HWY_DYNAMIC_DISPATCH(from_shorts)(shorts, count, parts);
}

} // namespace gr::noncoherent::kernels
#endif
