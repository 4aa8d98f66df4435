// Seeded randomness that does not depend on how much is drawn at a time.
#pragma once

#include "kernels/gaussian.h"

#include <optional>
#include <random>

namespace gr::noncoherent {

/// Each effect has its own stream, so that switching one on leaves the others as they were.
enum class RandomStream : uint32_t {
    noise,
    phase_noise,
    dc_steps,
    drops,
    paths,
    offset_walk,
    echoes,
    collisions,
    collision_noise,
    gain_steps,
    clicks,
    click_noise
};

std::mt19937_64 seeded_engine(uint64_t seed, RandomStream stream);

/// In [0, 1). The standard's distributions differ between libraries.
inline double uniform(std::mt19937_64& engine)
{
    return static_cast<double>(engine() >> 11U) * 0x1p-53;
}

/// Seeding takes as long as a short burst's whole channel, so it waits until the first number is
/// drawn.
class LazyEngine
{
public:
    LazyEngine(uint64_t seed, RandomStream stream) : seed_(seed), stream_(stream) {}

    bool is_fresh() const { return !engine_; }
    std::mt19937_64& get()
    {
        return engine_ ? *engine_ : engine_.emplace(seeded_engine(seed_, stream_));
    }

private:
    uint64_t seed_;
    RandomStream stream_;
    std::optional<std::mt19937_64> engine_;
};

/// Complex Gaussian noise of variance 1.
class Gaussian
{
public:
    Gaussian(uint64_t seed, RandomStream stream) : seeder_(seed, stream) {}

    gr_complex next();
    /// samples += scale * noise
    void add_to(gr_complex* samples, size_t count, float scale);

private:
    void refill_if_empty();

    LazyEngine seeder_;
    kernels::GeneratorState state_{};
    std::array<gr_complex, 512> batch_;
    size_t used_ = batch_.size();
};

/// Events that strike each sample with the same chance.
class RandomEvents
{
public:
    RandomEvents(uint64_t seed, RandomStream stream) : engine_(seed, stream) {}

    /// In samples; 0 for never.
    void set_mean_interval(double interval);
    /// Moves on by a sample, and says whether an event strikes it.
    bool strikes();
    double uniform() { return noncoherent::uniform(engine_.get()); }

private:
    void draw();

    LazyEngine engine_;
    double interval_ = 0;
    double wait_ = 0;
};

} // namespace gr::noncoherent
