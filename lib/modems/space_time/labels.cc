// Lines a group's symbols up, and gives them Gray labels.
#include "modems/space_time/labels.h"

#include "kernels/bits.h"
#include "modems/likelihood.h"
#include "numbers.h"

namespace gr::noncoherent::space_time {
namespace {

constexpr size_t most_symbols = 4;
constexpr size_t most_runs = 4096;

/// Walks by the step that is likeliest to be mistaken. When that closes a cycle, the whole line so
/// far is repeated at the likeliest step that leads out of it.
std::vector<int32_t> line_of_symbols(const Group& group)
{
    constexpr double tie = 1e-12;
    const auto order = static_cast<size_t>(group.order());
    std::vector<double> closeness(order);
    for (int step = 1; step < group.order(); ++step)
        closeness[step] = group.closeness(step);

    std::vector<int32_t> line{0};
    std::vector<bool> placed(order);
    placed[0] = true;
    while (line.size() < order) {
        int best = 0;
        for (int step = 1; step < group.order(); ++step)
            if (!placed[step] && (best == 0 || closeness[step] > closeness[best] + tie))
                best = step;
        const size_t length = line.size();
        for (int shift = best; !placed[shift]; shift = group.add(shift, best)) {
            for (size_t i = 0; i < length; ++i) {
                line.push_back(group.add(line[i], shift));
                placed[line.back()] = true;
            }
        }
    }
    return line;
}

} // namespace

Labels::Labels(const Group& group) : order_(group.order()), bits_(floor_log2(order_))
{
    size_t runs = order_;
    for (size_t count = 2, tried = square(order_); count <= most_symbols && tried <= most_runs;
         ++count, tried *= order_) {
        if (floor_log2(tried) * symbols_ > bits_ * count) {
            symbols_ = count;
            bits_ = floor_log2(tried);
            runs = tried;
        }
    }

    const std::vector<int32_t> line = line_of_symbols(group);
    const size_t labels = size_t{1} << bits_;
    symbols_of_label_.resize(labels * symbols_);
    bits_of_symbols_.resize(runs);
    for (size_t number = 0; number < runs; ++number) {
        // A run that no label uses can only be an error, and reads as the last that one does.
        const size_t used = std::min(number, labels - 1);
        const size_t label = to_gray(used);
        size_t run = 0;
        for (size_t i = 0, weight = runs / order_; i < symbols_; ++i, weight /= order_) {
            const int32_t symbol = line[number / weight % order_];
            run = run * order_ + symbol;
            if (number == used)
                symbols_of_label_[label * symbols_ + i] = symbol;
        }
        kernels::write_field(label, bits_, bits_of_symbols_[run].data());
    }
}

void Labels::to_symbols(const uint8_t* bits, size_t labels, int32_t* symbols) const
{
    for (size_t i = 0; i < labels; ++i, bits += bits_)
        symbols = std::copy_n(&symbols_of_label_[kernels::read_field(bits, bits_) * symbols_],
                              symbols_, symbols);
}

void Labels::to_bits(const int32_t* symbols, size_t labels, uint8_t* bits) const
{
    // Writing bytes could change any member, for all that the compiler knows.
    const auto* table = bits_of_symbols_.data();
    const size_t width = bits_;
    const size_t in_label = symbols_;
    const size_t order = order_;
    const auto write = [&](size_t count, auto size) {
        for (; count > 0; --count, bits += width) {
            size_t run = *symbols++;
            for (size_t i = 1; i < in_label; ++i)
                run = run * order + *symbols++;
            std::memcpy(bits, table[run].data(), size);
        }
    };
    // A copy of fixed size is one instruction; the next labels write over its excess.
    const std::integral_constant<size_t, sizeof *table> whole;
    const size_t last = std::min(labels, divide_up(whole, width));
    write(labels - last, whole);
    write(last, width);
}

void Labels::to_llrs(const double* likelihoods, float* llrs) const
{
    thread_local std::vector<double> of_labels;
    of_labels.assign(size_t{1} << bits_, 1);
    for (size_t label = 0; label < of_labels.size(); ++label)
        for (size_t i = 0; i < symbols_; ++i)
            of_labels[label] *= likelihoods[i * order_ + symbols_of_label_[label * symbols_ + i]];
    label_llrs(of_labels.data(), bits_, llrs);
}

} // namespace gr::noncoherent::space_time
