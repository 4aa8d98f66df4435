// Sums in bytes, for speed. The preamble's steps are 1, j, -1 or -j, so nothing is multiplied.
#include "link/sync/step_sums.h"

#include "checks.h"
#include "numbers.h"

#include <limits>

namespace gr::noncoherent {

StepSums::StepSums(const Samples& steps, size_t lag, size_t rx_antennas)
    : length_(steps.size()), lag_(lag)
{
    std::array<std::vector<int>, 2> signs{std::vector<int>(length_), std::vector<int>(length_)};
    for (size_t n = 0; n < length_; ++n) {
        if (steps[n] == 0.0F)
            continue;
        const bool is_real = std::abs(steps[n].real()) >= std::abs(steps[n].imag());
        signs[is_real ? 0 : 1][n] = (is_real ? steps[n].real() : steps[n].imag()) > 0 ? 1 : -1;
        total_ += gr_complex(static_cast<float>(signs[0][n]), static_cast<float>(signs[1][n]));
        ++count_;
    }
    // The sums are of 16 bits, and each step adds up to 3.
    constexpr size_t most_steps = std::numeric_limits<int16_t>::max() / 3;
    checked_range<size_t>("a preamble's steps on all paths", count_ * rx_antennas, 1, most_steps);
    terms_ = {terms_of(signs[0]), terms_of(signs[1])};
}

std::vector<StepSums::Term> StepSums::terms_of(const std::vector<int>& signs)
{
    std::vector<Term> terms;
    for (size_t n = 0; n < signs.size(); ++n) {
        if (signs[n] == 0)
            continue;
        const int next = n + 1 < signs.size() ? signs[n + 1] : 0;
        const Source source = next == 0 ? single : next == signs[n] ? pair_sum : pair_difference;
        terms.push_back({2 * n, source, signs[n]});
        n += source == single ? 0 : 1;
    }
    return terms;
}

float StepSums::noise_power() const
{
    return square(kernels::step_radius) * static_cast<float>(count_);
}

void StepSums::correlate(const SearchSignal& signal, int64_t first, size_t indices)
{
    const size_t steps = indices + 2 * length_;
    for (size_t part = 0; part < 2; ++part) {
        for (std::vector<int8_t>* values : {&steps_[part], &pairs_[part]})
            values->resize(std::max(values->size(), steps + 2 * kernels::overhang));
        sums_[part].clear();
        sums_[part].resize(indices + 2 * kernels::overhang);
    }
    for (size_t antenna = 0; antenna < signal.antennas(); ++antenna) {
        kernels::phase_steps(signal.at(antenna, first), steps, 2 * lag_, steps_[0].data(),
                             steps_[1].data());
        for (size_t part = 0; part < 2; ++part) {
            kernels::pair_up(steps_[part].data(), steps, 2, pairs_[0].data(), pairs_[1].data());
            sources_ = {steps_[part].data(), pairs_[0].data(), pairs_[1].data()};
            add(terms_[0], 1, indices, sums_[part].data());
            // Times -j, a real part becomes a negative imaginary one.
            add(terms_[1], part == 0 ? -1 : 1, indices, sums_[1 - part].data());
        }
    }
}

void StepSums::add(const std::vector<Term>& terms, int sign, size_t indices, int16_t* sums)
{
    for (size_t first = 0; first < terms.size(); first += kernels::most_terms) {
        batch_.added.clear();
        batch_.subtracted.clear();
        for (size_t n = first; n < std::min(first + kernels::most_terms, terms.size()); ++n)
            (terms[n].sign == sign ? batch_.added : batch_.subtracted)
                .push_back(sources_[terms[n].source] + terms[n].offset);
        kernels::add_terms(batch_, indices, sums);
    }
}

size_t StepSums::first_above(size_t begin, size_t end, float least) const
{
    return begin + kernels::first_above(&sums_[0][begin], &sums_[1][begin], end - begin, least);
}

} // namespace gr::noncoherent
