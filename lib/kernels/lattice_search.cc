// Along any line of scales the nearest word changes one entry at a time, so sorting the crossings
// of the levels' boundaries gives every word on it, each by one step of two running sums.
#include "kernels/lattice.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lattice_search.cc"
#include <hwy/foreach_target.h>

#include "kernels/levels.h"
#include "kernels/sort.h"
#include "numbers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::noncoherent::kernels::HWY_NAMESPACE {
namespace {

constexpr float never = std::numeric_limits<float>::infinity();

/// A crossing's payload is its coordinate's index among the floats of a tile, plus its boundary,
/// plus half this.
constexpr int32_t row_floats = sizeof(Row) / sizeof(float);

/// The scales origin + position * direction, for positions from `start`.
struct Line {
    Complex origin;
    Complex direction;
    Real start;
};

/// Walks lines for one vector of lanes, and keeps the best word.
class Walker
{
public:
    /// Boundaries below `first_boundary` lie behind the start of every line.
    Walker(const Tile& coordinates,
           const Lattice& lattice,
           int first_boundary,
           size_t lines,
           LatticeFinds& finds)
        : coordinates_(coordinates),
          lattice_(lattice),
          first_boundary_(first_boundary),
          crossings_(coordinates.size() * (lattice.levels - first_boundary) / 2),
          // Rays can pass the best cell by. Without parity the error floor hides that.
          polishes_(first_boundary > 0 && lattice.lists_cells),
          finds_(finds),
          room_(room())
    {
        room_.rising.resize(coordinates.size());
        room_.motions.resize(coordinates.size());
        room_.crossings.resize(sortable_count(crossings_));
        finds.cell_metrics.resize(lattice.lists_cells ? lines * (crossings_ + (polishes_ ? 2 : 1))
                                                      : 0);
        finds.cell_scales.resize(finds.cell_metrics.size());
    }

    void begin(size_t lane)
    {
        lane_ = lane;
        cell_ = 0;
        best_metric_ = splat(0);
        store(complex_zero(), finds_.gain, lane);
        store(splat_index(0), finds_.candidates, lane);
    }

    HWY_NOINLINE void walk(const Line& line)
    {
        Span span = orient(line);
        Sums sums = list_crossings(span);
        Pair* crossings = room_.crossings.data();
        sort_pairs(crossings, static_cast<ptrdiff_t>(room_.crossings.size()));

        Best best{{complex_zero(), splat(1)}, splat(0)};
        for (size_t next = 0; next <= crossings_; ++next) {
            const Mask inside = span.from < span.to;
            if (!lattice_.lists_cells && hn::AllFalse(floats, inside))
                break;
            const Real exit = next < crossings_ ? crossings[next].key : splat(never);
            const Real middle = (span.from + hn::Min(exit, span.to)) * splat(0.5F);
            score(sums, inside, mul_add(line.direction, middle, line.origin), best);
            if (next < crossings_)
                cross(crossings[next].value, sums);
            span.from = exit;
        }
        if (polishes_)
            polish(best);
        const Complex gain = best.sums.correlation * (splat(1) / best.sums.energy);
        store(select(best.metric > best_metric_, gain, load(finds_.gain, lane_)), finds_.gain,
              lane_);
        best_metric_ = hn::Max(best_metric_, best.metric);
    }

private:
    struct Span {
        Real from;
        Real to;
    };

    struct Sums {
        Complex correlation;
        Real energy;
    };

    struct Best {
        Sums sums;
        Real metric;
    };

    struct Room {
        /// The coordinates, each with the sign that makes its level rise along the line.
        Tile rising;
        /// For each, `re` is its value at the origin, and `im` the distance in which it rises by 1.
        Tile motions;
        std::vector<Pair> crossings;
    };

    static Room& room()
    {
        thread_local Room shared;
        return shared;
    }

    /// Returns the part of the line that is within reach.
    HWY_INLINE Span orient(const Line& line)
    {
        const Real reach = splat(lattice_.reach);
        Span span{line.start, splat(never)};
        for (size_t i = 0; i < coordinates_.size(); ++i) {
            const Complex coordinate = load(coordinates_[i], lane_);
            const Real slope = real_product(line.direction, coordinate);
            const Complex rising = coordinate * hn::CopySign(splat(1), slope);
            const Real value = real_product(line.origin, rising);
            const Real pace = splat(1) / nonzero(hn::Abs(slope));
            store(rising, room_.rising[i], lane_);
            store(Complex{value, pace}, room_.motions[i], lane_);
            span = {hn::Max(span.from, (hn::Neg(reach) - value) * pace),
                    hn::Min(span.to, (reach - value) * pace)};
        }
        return span;
    }

    /// Returns the sums of the word at the start of the span.
    HWY_INLINE Sums list_crossings(const Span& span)
    {
        Sums sums{complex_zero(), splat(0)};
        Pair* crossing = room_.crossings.data();
        const auto levels = static_cast<int>(lattice_.levels);
        for (size_t i = 0; i < coordinates_.size(); ++i) {
            const Complex motion = load(room_.motions[i], lane_);
            const auto payload = static_cast<int>(i * row_floats + row_floats / 2);
            Real level = splat(static_cast<float>(first_boundary_ - 1));
            for (int boundary = first_boundary_; boundary < levels; boundary += 2, ++crossing) {
                const Real position = (splat(static_cast<float>(boundary)) - motion.re) * motion.im;
                const Mask behind = position <= span.from;
                level = level + hn::IfThenElseZero(behind, splat(2));
                crossing->key = hn::IfThenElse(behind, splat(never), position);
                crossing->value = hn::BitCast(floats, splat_index(payload + boundary));
            }
            sums = {mul_add(load(room_.rising[i], lane_), level, sums.correlation),
                    hn::MulAdd(level, level, sums.energy)};
        }
        for (; crossing < room_.crossings.data() + room_.crossings.size(); ++crossing) {
            crossing->key = splat(never);
            crossing->value = hn::BitCast(floats, splat_index(row_floats / 2));
        }
        return sums;
    }

    /// Enters the word of the cell around `scale`, in the lanes that have one.
    HWY_INLINE void score(const Sums& sums, Mask present, Complex scale, Best& best)
    {
        const Real metric = hn::IfThenElseZero(present, norm(sums.correlation) / sums.energy);
        const Mask better = metric > best.metric;
        best = {{select(better, sums.correlation, best.sums.correlation),
                 hn::IfThenElse(better, sums.energy, best.sums.energy)},
                hn::Max(best.metric, metric)};
        const Index count = load(finds_.candidates, lane_);
        store(select(present, count + splat_index(1), count), finds_.candidates, lane_);
        if (lattice_.lists_cells) {
            store(metric, finds_.cell_metrics[cell_], lane_);
            store(scale, finds_.cell_scales[cell_++], lane_);
        }
    }

    /// Tries the nearest word of the best one's own scale, which may lie off the line.
    HWY_INLINE void polish(Best& best)
    {
        const Complex scale = inverse(best.sums.correlation) * best.sums.energy;
        const auto top = static_cast<float>(lattice_.levels - 1);
        Sums sums{complex_zero(), splat(0)};
        for (const Row& row : coordinates_) {
            const Real level = nearest_level(real_product(scale, load(row, lane_)), -top, top);
            sums = {mul_add(load(row, lane_), level, sums.correlation),
                    hn::MulAdd(level, level, sums.energy)};
        }
        score(sums, best.metric > splat(0), scale, best);
    }

    /// Raises one entry of each lane's word by 2.
    HWY_INLINE void cross(Real payload, Sums& sums) const
    {
        const Index code = hn::BitCast(ints, payload);
        const Index low = hn::And(code, splat_index(row_floats - 1));
        const Index index = code - low + hn::Iota(ints, static_cast<int32_t>(lane_));
        const auto* parts = reinterpret_cast<const float*>(room_.rising.data());
        const Complex coordinate{hn::GatherIndex(floats, parts, index),
                                 hn::GatherIndex(floats, parts + tile_width, index)};
        const Real boundary = hn::ConvertTo(floats, low - splat_index(row_floats / 2));
        sums = {mul_add(coordinate, splat(2), sums.correlation),
                hn::MulAdd(boundary, splat(4), sums.energy)};
    }

    Real best_metric_ = splat(0);
    const Tile& coordinates_;
    const Lattice& lattice_;
    int first_boundary_;
    size_t crossings_;
    bool polishes_;
    LatticeFinds& finds_;
    Room& room_;
    size_t lane_ = 0;
    size_t cell_ = 0;
};

HWY_INLINE Complex quarter_turn(Complex a) { return {hn::Neg(a.im), a.re}; }

} // namespace

void lattice_coordinates(const Tile& symbols, LatticeForm form, Tile& coordinates, Row& unit)
{
    const size_t parts = form == LatticeForm::qam ? 2 : 1;
    coordinates.resize(parts * symbols.size());
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const auto symbol = [&](size_t t) INLINE_LAMBDA {
            const Complex value = load(symbols[t], lane);
            return form == LatticeForm::real_pam ? Complex{value.re, splat(0)} : value;
        };
        Real size = splat(0);
        Mask finite = size == size;
        for (size_t t = 0; t < symbols.size(); ++t) {
            const Complex value = symbol(t);
            size = hn::Max(size, hn::Max(hn::Abs(value.re), hn::Abs(value.im)));
            finite = hn::And(finite, hn::And(hn::IsFinite(value.re), hn::IsFinite(value.im)));
        }
        // Squares must fit a float, whatever the level.
        size = hn::IfThenElse(finite, hn::Min(nonzero(size), splat(0x1p120F)), splat(1));
        const Real shrink = splat(1) / size;
        Complex strongest = complex_zero();
        for (size_t t = 0; t < symbols.size(); ++t) {
            const Complex value = select(finite, symbol(t) * shrink, complex_zero());
            strongest = select(norm(value) > norm(strongest), value, strongest);
            store(value, coordinates[parts * t], lane);
        }
        store(strongest * size, unit, lane);
        const Complex divisor = inverse(strongest);
        for (size_t i = 0; i < coordinates.size(); i += parts) {
            const Complex value = load(coordinates[i], lane) * divisor;
            store(value, coordinates[i], lane);
            if (parts == 2)
                store(Complex{value.im, hn::Neg(value.re)}, coordinates[i + 1], lane);
        }
    }
}

/// On its way out from 0 to the best scale, a ray crosses some boundary b > 0 last. So the best
/// cell borders the outer side of one, and by symmetry it is enough to walk along those of the
/// symbols' real parts.
void lattice_plane(const Tile& coordinates, const Lattice& lattice, LatticeFinds& finds)
{
    // The best scale clears such a boundary by more than b^2 / (energy + 2 b), or moving that entry
    // inwards would make a better word. This share of b is below that for every word we allow, and
    // far above rounding, so boundaries that coincide are all passed together.
    constexpr float outside = 1 + 0x1p-16F;
    const size_t step = lattice.form == LatticeForm::qam ? 2 : 1;
    const auto levels = static_cast<int>(lattice.levels);
    // Words of ones alone touch no such boundary. With more levels each ties with its triple.
    const bool innermost = levels == 2 || lattice.lists_cells;
    const size_t lines = coordinates.size() / step * (levels / 2 - 1) + (innermost ? 1 : 0);

    Walker walker(coordinates, lattice, 2 - levels, lines, finds);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        walker.begin(lane);
        const Complex one = splat(gr_complex(1));
        if (innermost)
            walker.walk({one, quarter_turn(one), splat(-never)});
        for (size_t i = 0; i < coordinates.size(); i += step) {
            const Complex coordinate = load(coordinates[i], lane);
            for (int boundary = 2; boundary < levels; boundary += 2) {
                // No best scale is larger than `most_energy`; further out, rounding would rule.
                const float value = static_cast<float>(boundary) * outside;
                const Mask near = norm(coordinate) > splat(square(value / lattice.most_energy));
                const Complex foot = select(near, inverse(coordinate) * splat(value), one);
                walker.walk(
                    {foot, quarter_turn(foot), hn::IfThenElse(near, splat(-never), splat(never))});
            }
        }
    }
}

void lattice_rays(const Tile& coordinates,
                  const Lattice& lattice,
                  const Tile& directions,
                  LatticeFinds& finds)
{
    Walker walker(coordinates, lattice, 2, directions.size(), finds);
    for (size_t lane = 0; lane < tile_width; lane += width) {
        walker.begin(lane);
        for (const Row& direction : directions)
            walker.walk({complex_zero(), load(direction, lane), splat(0)});
    }
}

void lattice_slice(const Tile& coordinates, const Row& gain, unsigned levels, IndexTile& words)
{
    const auto top = static_cast<float>(levels - 1);
    words.resize(coordinates.size());
    for (size_t lane = 0; lane < tile_width; lane += width) {
        const Complex scale = inverse(load(gain, lane));
        for (size_t i = 0; i < coordinates.size(); ++i) {
            const Real value = real_product(scale, load(coordinates[i], lane));
            store(hn::ConvertTo(ints, nearest_level(value, -top, top)), words[i], lane);
        }
    }
}

} // namespace gr::noncoherent::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::noncoherent::kernels {

HWY_EXPORT(lattice_coordinates);
void lattice_coordinates(const Tile& symbols, LatticeForm form, Tile& coordinates, Row& unit)
{
    HWY_DYNAMIC_DISPATCH(lattice_coordinates)(symbols, form, coordinates, unit);
}

HWY_EXPORT(lattice_plane);
void lattice_plane(const Tile& coordinates, const Lattice& lattice, LatticeFinds& finds)
{
    HWY_DYNAMIC_DISPATCH(lattice_plane)(coordinates, lattice, finds);
}

HWY_EXPORT(lattice_rays);
void lattice_rays(const Tile& coordinates,
                  const Lattice& lattice,
                  const Tile& directions,
                  LatticeFinds& finds)
{
    HWY_DYNAMIC_DISPATCH(lattice_rays)(coordinates, lattice, directions, finds);
}

HWY_EXPORT(lattice_slice);
void lattice_slice(const Tile& coordinates, const Row& gain, unsigned levels, IndexTile& words)
{
    HWY_DYNAMIC_DISPATCH(lattice_slice)(coordinates, gain, levels, words);
}

} // namespace gr::noncoherent::kernels
#endif
