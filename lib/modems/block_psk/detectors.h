// The detectors of block PSK. They take tiles whose pilots have been weighted by their amplitude.
#pragma once

#include "kernels/psk.h"
#include "kernels/tones.h"

namespace gr::noncoherent::block_psk {

using kernels::IndexTile;
using kernels::Lanes;
using kernels::Row;
using kernels::Tile;

struct Model {
    unsigned order;
    /// In radians per sample; above 0 a block has two pilots.
    double max_frequency;

    size_t pilots() const { return max_frequency > 0 ? 2 : 1; }

    /// The middle of the i-th of `count` equal parts of the range.
    double grid_frequency(size_t i, size_t count) const
    {
        return max_frequency * (static_cast<double>(2 * i + 1) / static_cast<double>(count) - 1);
    }
};

/// For each lane. The pilots count as one symbol, the first.
struct Decision {
    IndexTile symbols;
    /// The sum of the samples, with symbols and frequency taken off.
    Row correlation;
    Lanes<float> frequency;

    void clear()
    {
        std::fill(symbols.begin(), symbols.end(), Lanes<int32_t>{});
        correlation = {};
        frequency = {};
    }
    void take(size_t lane, const Decision& other, size_t other_lane);
};

/// Takes each lane's frequency off, and adds the pilots up.
void align(const Model& model, const Tile& samples, const Lanes<float>& frequency, Tile& aligned);

/// The GLRT. With `exhaustive` it tries every block of symbols in place of the sweep.
void decide_exactly(
    const Model& model, const Tile& samples, size_t blocks, bool exhaustive, Decision& decision);

/// Section IV-B of Hsu and Anastasopoulos, and its counterpart for two pilots.
void decide_by_pilots(const Model& model, const Tile& samples, Decision& decision);

/// Sections IV-C and IV-D of Hsu and Anastasopoulos.
class UniformSampling
{
public:
    enum class Estimator { fft, lr };

    UniformSampling(
        Model model, size_t block_len, Estimator estimator, size_t phases, size_t frequencies);

    void decide(const Tile& samples, Decision& decision) const;

private:
    /// Works on the samples with a candidate's symbols taken off.
    void estimate_frequency(const Tile& samples,
                            const IndexTile& symbols,
                            Lanes<float>& frequency) const;

    Model model_;
    Estimator estimator_;
    size_t phases_;
    size_t frequencies_;
    kernels::TileFft fft_;
};

/// The LLRs of one lane, with the frequency summed out as well as the phase. `priors` may be null.
void linear_phase_llrs(
    const Model& model, const Tile& evidence, size_t lane, const float* priors, float* llrs);

} // namespace gr::noncoherent::block_psk
