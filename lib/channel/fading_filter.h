// The fading paths between one pair of antennas.
#pragma once

#include "antennas.h"
#include "channel/profiles.h"
#include "channel/random.h"

#include <gnuradio/noncoherent/fading.h>

namespace gr::noncoherent {

/// What the paths of all pairs of antennas have in common.
struct PathModel {
    struct Path {
        DopplerSpectrum spectrum;
        /// The amplitudes of its steady and of its fading part.
        float steady;
        float fading;
        /// What it adds to the filter's taps, from `first_lag` on.
        size_t first_lag;
        std::vector<float> shape;
    };

    /// Throws std::invalid_argument for a bad setting.
    explicit PathModel(const Fading& fading);

    std::vector<Path> paths;
    size_t tap_count = 1;
    /// Samples by which the first path is late.
    size_t latency = 0;
    /// The gains are worked out once in so many samples, and joined by straight lines.
    size_t knot_spacing = 1;
    /// In cycles from one such knot to the next.
    double doppler = 0;
};

/// One path's gain. With Doppler it is a sum of rays, one from each equal share of the spectrum.
class PathGain
{
public:
    void draw(std::mt19937_64& engine);
    /// The gain at this knot; then moves on to the next.
    gr_complex next(const PathModel::Path& path, double doppler);

private:
    static constexpr size_t rays = 32;

    void aim(DopplerSpectrum spectrum, double doppler);

    double steady_cycles_ = 0;
    gr_complex frozen_;
    uint64_t ray_seed_ = 0;
    DopplerSpectrum spectrum_ = DopplerSpectrum::jakes;
    double doppler_ = 0;
    std::array<gr_complexd, rays> rays_;
    std::array<gr_complexd, rays> steps_;
};

/// A filter whose taps move.
class FadingFilter
{
public:
    void draw(const PathModel& model, std::mt19937_64& engine);
    /// For a change to another model with as many paths.
    void forget_taps() { next_taps_.clear(); }

    /// `in` has `tap_count` - 1 samples before it, and the kernels' overhang behind. `taps` is
    /// null, or gets the `tap_count` taps of each sample.
    void add_to(const PathModel& model,
                const gr_complex* in,
                size_t count,
                gr_complex* out,
                gr_complex* taps);

private:
    void find_next_taps(const PathModel& model);
    void pass_knot(const PathModel& model);
    void filter(const gr_complex* in, size_t count, gr_complex* out);

    std::vector<PathGain> gains_;
    /// The taps run from the longest delay to the shortest: those of the last knot and of the next,
    /// and their change in a sample, which is empty if they stand still.
    Samples taps_;
    Samples next_taps_;
    Samples slopes_;
    size_t since_knot_ = 0;
    Samples filtered_;
    Samples changes_;
};

} // namespace gr::noncoherent
