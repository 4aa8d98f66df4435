// Seeded randomness that does not depend on how much is drawn at a time.
#pragma once

#include "kernels/gaussian.h"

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
    gain_steps
};

std::mt19937_64 seeded_engine(uint64_t seed, RandomStream stream);

/// In [0, 1). The standard's distributions differ between libraries.
inline double uniform(std::mt19937_64& engine)
{
    return static_cast<double>(engine() >> 11U) * 0x1p-53;
}

/// Complex Gaussian noise of variance 1.
class Gaussian
{
public:
    Gaussian(uint64_t seed, RandomStream stream);

    gr_complex next();
    /// samples += scale * noise
    void add_to(gr_complex* samples, size_t count, float scale);

private:
    void refill_if_empty();

    kernels::GeneratorState state_;
    std::array<gr_complex, 512> batch_;
    size_t used_ = batch_.size();
};

/// Events that strike each sample with the same chance.
class RandomEvents
{
public:
    RandomEvents(uint64_t seed, RandomStream stream) : engine_(seeded_engine(seed, stream)) {}

    /// In samples; 0 for never.
    void set_mean_interval(double interval);
    /// Moves on by a sample, and says whether an event strikes it.
    bool strikes();
    double uniform() { return noncoherent::uniform(engine_); }

private:
    void draw();

    std::mt19937_64 engine_;
    double interval_ = 0;
    double wait_ = 0;
};

} // namespace gr::noncoherent
