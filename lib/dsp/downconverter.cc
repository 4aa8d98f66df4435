// Mixes the samples piece by piece of their DC, and filters them at the symbols' times.
#include "dsp/downconverter.h"

#include "numbers.h"

namespace gr::noncoherent {

namespace {

void mix_into(const Branch& branch, const Sync& sync, Span needed, Samples& mixed)
{
    const double radians_per_sample = sync.frequency / sync.period;
    mixed.resize(std::max(mixed.size(), needed.size() + 2 * kernels::overhang));
    size_t filled = 0;
    for (const DcPiece& piece : *branch.dc) {
        const Span part = overlap_of(
            needed, {static_cast<int64_t>(piece.begin), static_cast<int64_t>(piece.end)});
        if (part.size() == 0)
            continue;
        const size_t position = part.begin - needed.begin;
        const double phase =
            sync.phase + (static_cast<double>(part.begin) - sync.time) * radians_per_sample;
        std::fill(&mixed[filled], &mixed[position], 0);
        kernels::mix(
            branch.samples + part.begin, part.size(),
            {piece.at(part.begin), piece.slope, turn(-phase) * branch.gain, -radians_per_sample},
            &mixed[position]);
        filled = position + part.size();
    }
    std::fill(&mixed[filled], &mixed[needed.size() + kernels::overhang], 0);
}

} // namespace

void downconvert(const Branch* branches,
                 size_t branch_count,
                 const Sync& sync,
                 const kernels::FilterBank& filter,
                 size_t count,
                 gr_complex* symbols,
                 gr_complex* halfway)
{
    const auto reach = static_cast<int64_t>(filter.reach());
    const double whole_time = std::floor(sync.time);
    const double end_time = std::floor(sync.after(static_cast<double>(count)).time);
    const Span needed{static_cast<int64_t>(whole_time) - reach,
                      static_cast<int64_t>(end_time) + reach + 1};
    thread_local Samples sum;
    thread_local Samples negated;
    mix_into(branches[0], sync, needed, sum);
    for (const Branch* branch = branches + 1; branch < branches + branch_count; ++branch) {
        mix_into({branch->samples, branch->dc, -branch->gain}, sync, needed, negated);
        kernels::subtract(negated.data(), needed.size(), sum.data());
    }
    const auto filter_from = [&](double time, gr_complex* out) {
        kernels::filter_at(filter, sum.data() + reach, kernels::to_fine(time - whole_time),
                           kernels::to_fine(sync.period), count, out);
    };
    filter_from(sync.time, symbols);
    if (halfway != nullptr)
        filter_from(sync.after(0.5).time, halfway);
}

} // namespace gr::noncoherent
