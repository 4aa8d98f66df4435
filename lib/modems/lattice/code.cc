// Bits to words of QAM or PAM and back, with their parity.
#include "modems/lattice/code.h"

#include "kernels/bits.h"
#include "modems/likelihood.h"

namespace gr::noncoherent::lattice {
namespace {

int32_t level_of(uint32_t label, int32_t top_level)
{
    label ^= label >> 1U;
    return 2 * static_cast<int32_t>(label ^ label >> 2U) - top_level;
}

template <unsigned LabelBits>
void read_levels(const uint8_t* bits, size_t count, int32_t* levels)
{
    for (size_t i = 0; i < count; ++i)
        levels[i] =
            level_of(kernels::read_field(bits + i * LabelBits, LabelBits), (1 << LabelBits) - 1);
}

/// With its label's bits as signs, a Gray level is a (4 - b (2 - c)), and the bits are independent.
template <unsigned LabelBits>
void expect_levels(const float* signs, size_t count, size_t parts, float size, Expectation symbols)
{
    for (size_t t = 0; t < count; ++t) {
        std::array<float, 2> means{};
        float variance = 0;
        for (size_t part = 0; part < parts; ++part, signs += LabelBits) {
            for (unsigned bit = 0; bit < LabelBits; ++bit) {
                const auto step = static_cast<float>(1U << bit);
                variance += step * (step - 2 * means[part]);
                means[part] = signs[LabelBits - 1 - bit] * (step - means[part]);
            }
            variance -= square(means[part]);
        }
        symbols.means[t] = size * gr_complex(means[0], means[1]);
        symbols.variances[t] = square(size) * std::max(variance, 0.0F);
    }
}

} // namespace

Fit::Fit(const Word& word, const Coordinates& coordinates)
{
    for (size_t i = 0; i < word.size(); ++i)
        *this = changed(coordinates[i], 0, word[i]);
}

Code::Code(LatticeForm form, size_t symbols, unsigned levels, Lead lead)
    : form_(form),
      symbols_(symbols),
      levels_(levels),
      lead_(lead),
      label_bits_(floor_log2(levels)),
      lead_bits_(lead == Lead::data ? label_bits_ - 1 : 0)
{
    if (lead != Lead::parity)
        return;
    // A data entry's check is its label. The sum of their second bits is 1 + p2, and that of their
    // first bits is p1 + p2; the first symbol's real part is 3 for p1, and its imaginary for p2.
    checks_ = {0, 0, 0, 0b10, 0, 0, 0, 0b11};
    for (size_t i = checks_.size(); i < size() * levels; ++i)
        checks_.push_back(to_gray(i % levels));
}

void Code::encode(const uint8_t* bits, Word& word) const
{
    word.resize(size());
    for (size_t i = 0; i < parts(); ++i, bits += lead_bits_)
        word[i] = lead_ == Lead::data
                      ? level_of(levels_ / 2 | kernels::read_field(bits, lead_bits_), top_level())
                      : 1;
    constexpr std::array by_label_bits{read_levels<1>, read_levels<2>, read_levels<3>,
                                       read_levels<4>};
    by_label_bits.at(label_bits_ - 1)(bits, size() - parts(), word.data() + parts());
    if (lead_ == Lead::parity) {
        if ((syndrome(word) & 1U) != 0)
            word[1] = 3;
        if (syndrome(word) != 0)
            word[0] = 3;
    }
}

void Code::decode(const Word& word, uint8_t* bits) const
{
    for (size_t i = 0; i < size(); bits += bits_in(i++))
        kernels::write_field(to_gray(index_of(word[i])), bits_in(i), bits);
}

Code::LevelChances Code::level_chances(size_t i, const float* llrs) const
{
    LevelChances by_label{};
    label_chances(llrs, bits_in(i), by_label.data());
    const size_t labels = size_t{1} << bits_in(i);
    const size_t lowest = i < parts() ? levels_ / 2 : 0;
    const double share = static_cast<double>(labels) / static_cast<double>(levels_ - lowest);
    LevelChances chances{};
    for (size_t index = lowest; index < levels_; ++index)
        chances[index] = share * by_label[to_gray(index) % labels];
    return chances;
}

void Code::expect(const float* signs, double size, Expectation symbols) const
{
    constexpr std::array by_label_bits{expect_levels<1>, expect_levels<2>, expect_levels<3>,
                                       expect_levels<4>};
    const auto expect_data = by_label_bits.at(label_bits_ - 1);
    // The first symbol is always positive, and only a lead of data says more of it.
    std::array<float, 2 * by_label_bits.size()> lead{};
    for (size_t part = 0; part < parts(); ++part, signs += lead_bits_) {
        lead[part * label_bits_] = 1;
        std::copy_n(signs, lead_bits_, &lead[part * label_bits_ + 1]);
    }
    expect_data(lead.data(), 1, parts(), static_cast<float>(size), symbols);
    expect_data(signs, symbols_ - 1, parts(), static_cast<float>(size), symbols.after(1));
    if (lead_ == Lead::pilot) {
        symbols.means[0] = static_cast<float>(size * pilot());
        symbols.variances[0] = 0;
    }
}

void Code::nearest(const Coordinates& coordinates, gr_complexd scale, Word& word) const
{
    word.resize(size());
    const double top = top_level();
    for (size_t i = 0; i < size(); ++i) {
        const double value = (scale * gr_complexd(coordinates[i])).real();
        const double above_lowest = value > -top ? std::min(value, top) + top : 0;
        word[i] = 2 * static_cast<int32_t>((above_lowest + 1) / 2) - top_level();
    }
}

void Code::turn(Word& word) const
{
    for (size_t i = 0; i < size(); i += parts()) {
        std::swap(word[i], word[i + parts() - 1]);
        word[i] = -word[i];
    }
}

void Code::turn_upright(Word& word) const
{
    while (word[0] < 0 || word[parts() - 1] < 0)
        turn(word);
}

unsigned Code::syndrome(const Word& word) const
{
    if (checks_.empty())
        return 0;
    unsigned sum = 1;
    for (size_t i = 0; i < size(); ++i)
        sum ^= check(i, word[i]);
    return sum;
}

} // namespace gr::noncoherent::lattice
