// Lines a group's symbols up, and gives them Gray labels.
#include "modems/space_time/labels.h"

#include "kernels/bits.h"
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

Labels::Labels(const Group& group)
    : table_{static_cast<size_t>(group.order()), floor_log2(group.order()), 1, {}}
{
    auto& [order, bits, symbols, symbols_of_label] = table_;
    size_t runs = order;
    for (size_t count = 2, tried = square(order); count <= most_symbols && tried <= most_runs;
         ++count, tried *= order) {
        if (floor_log2(tried) * symbols > bits * count) {
            symbols = count;
            bits = floor_log2(tried);
            runs = tried;
        }
    }

    const std::vector<int32_t> line = line_of_symbols(group);
    const size_t labels = size_t{1} << bits;
    symbols_of_label.resize(labels * symbols);
    bits_of_symbols_.resize(runs);
    for (size_t number = 0; number < runs; ++number) {
        // A run that no label uses can only be an error, and reads as the last that one does.
        const size_t used = std::min(number, labels - 1);
        const size_t label = to_gray(used);
        size_t run = 0;
        for (size_t i = 0, weight = runs / order; i < symbols; ++i, weight /= order) {
            const int32_t symbol = line[number / weight % order];
            run = run * order + symbol;
            if (number == used)
                symbols_of_label[label * symbols + i] = symbol;
        }
        kernels::write_field(label, bits, bits_of_symbols_[run].data());
    }
}

void Labels::to_symbols(const uint8_t* bits, size_t labels, int32_t* symbols) const
{
    for (size_t i = 0; i < labels; ++i, bits += table_.bits)
        symbols = std::copy_n(
            &table_.symbols_of_label[kernels::read_field(bits, table_.bits) * table_.symbols],
            table_.symbols, symbols);
}

void Labels::to_bits(const int32_t* symbols, size_t labels, uint8_t* bits) const
{
    // Writing bytes could change any member, for all that the compiler knows.
    const auto* table = bits_of_symbols_.data();
    const size_t width = table_.bits;
    const size_t in_label = table_.symbols;
    const size_t order = table_.order;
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

} // namespace gr::noncoherent::space_time
