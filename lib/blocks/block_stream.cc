// Cuts the scheduler's runs into whole blocks, and carries tags across.
#include "blocks/block_stream.h"

#include "blocks/burst_tag.h"
#include "kernels/tile.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace gr::noncoherent {

constexpr size_t default_buffer_items = 8192;
/// Tags wait only while alignment tags cut every block short, so a working stream holds a few.
constexpr size_t most_held_tags = 100'000;

BlockStream::BlockStream(Lengths input,
                         std::vector<Lengths> outputs,
                         Unfinished unfinished,
                         const std::string& align_tag)
    : input_(input),
      outputs_(std::move(outputs)),
      unfinished_(unfinished),
      align_keys_{pmt::intern(symbol_burst_tag)},
      dropped_tags_(fmt::format("the oldest of more than {} tags that waited for a whole block; "
                                "are the alignment tags less than a block apart?",
                                most_held_tags))
{
    if (!align_tag.empty() && align_tag != symbol_burst_tag)
        align_keys_.push_back(pmt::intern(align_tag));
    set_relative_rate(outputs_[0].block, input_.block);
    set_output_multiple(static_cast<int>(outputs_[0].lead + outputs_[0].block));
    // A vector holds one block in each lane, so a call for fewer than a tile costs as much.
    if (const size_t two_tiles = 2 * kernels::tile_width * outputs_[0].block;
        two_tiles > default_buffer_items)
        set_min_output_buffer(0, static_cast<long>(two_tiles));
    set_tag_propagation_policy(TPP_DONT);
}

void BlockStream::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for one block, however much room there is, lets the last of a stream through.
    std::fill(required.begin(), required.end(), static_cast<int>(lead(input_) + input_.block));
}

int BlockStream::general_work(int noutput_items,
                              gr_vector_int& ninput_items,
                              gr_vector_const_void_star& inputs,
                              gr_vector_void_star& outputs)
{
    const size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
    size_t run = available;
    for (unsigned port = 0; port < inputs.size(); ++port) {
        for (const tag_t& mark : alignment_tags(port, available)) {
            const size_t position = mark.offset - nitems_read(0);
            if (position == 0)
                started_ = false;
            else
                run = std::min(run, position);
        }
    }

    try {
        if (run >= lead(input_) + input_.block) {
            const size_t blocks = std::min((run - lead(input_)) / input_.block,
                                           (noutput_items - lead(outputs_[0])) / outputs_[0].block);
            emit(inputs, outputs, blocks, lead(input_) + blocks * input_.block);
        } else if (run < available) {
            emit_unfinished(inputs, outputs, run);
        }
    } catch (const std::invalid_argument& error) {
        // A user's modem has failed. The scheduler would end only this thread, and the others hang.
        d_logger->error("{}", error.what());
        return WORK_DONE;
    }
    return WORK_CALLED_PRODUCE;
}

std::vector<tag_t> BlockStream::alignment_tags(unsigned port, size_t count)
{
    std::vector<tag_t> tags;
    get_tags_in_window(tags, port, 0, count);
    const auto is_other = [&](const tag_t& tag) {
        return std::find(align_keys_.begin(), align_keys_.end(), tag.key) == align_keys_.end();
    };
    tags.erase(std::remove_if(tags.begin(), tags.end(), is_other), tags.end());
    return tags;
}

/// All of the first input's, and those alignment tags of the others that it lacks.
void BlockStream::take_tags(size_t ports, size_t count)
{
    std::vector<tag_t> fresh;
    get_tags_in_window(fresh, 0, 0, count);
    for (unsigned port = 1; port < ports; ++port) {
        for (const tag_t& mark : alignment_tags(port, count)) {
            const auto is_same = [&](const tag_t& tag) {
                return tag.offset == mark.offset && tag.key == mark.key;
            };
            if (std::none_of(fresh.begin(), fresh.end(), is_same))
                fresh.push_back(mark);
        }
    }
    tags_.insert(tags_.end(), fresh.begin(), fresh.end());
}

/// The nearest of our kind upstream, past any blocks that keep the number and the type of items.
const BlockStream* BlockStream::stream_before() const
{
    const auto item_size = [](const block& each) {
        return each.input_signature()->sizeof_stream_item(0);
    };
    for (const block* each = this;;) {
        const auto input = each->detail()->input(0)->buffer();
        const block* before = input->link().get();
        if (const auto* ours = dynamic_cast<const BlockStream*>(before))
            return ours;
        const auto wiring = before->detail();
        if (!wiring || wiring->ninputs() == 0 || before->relative_rate() != 1 ||
            item_size(*before) != item_size(*this))
            return nullptr;
        each = before;
    }
}

bool BlockStream::start()
{
    if (const BlockStream* before = stream_before())
        if (const std::string fault = disagreement(before->writes_, reads_); !fault.empty())
            d_logger->error("{}", fault);
    return true;
}

bool BlockStream::stop()
{
    dropped_tags_.flush(*d_logger);
    return true;
}

void BlockStream::emit_unfinished(const gr_vector_const_void_star& inputs,
                                  const gr_vector_void_star& outputs,
                                  size_t items)
{
    if (unfinished_ == Unfinished::drop) {
        emit(inputs, outputs, 0, items);
        return;
    }
    const size_t item_size = input_signature()->sizeof_stream_item(0);
    std::vector<uint8_t> padded((lead(input_) + input_.block) * item_size);
    std::memcpy(padded.data(), inputs[0], items * item_size);
    emit({padded.data()}, outputs, 1, items);
}

void BlockStream::emit(const gr_vector_const_void_star& inputs,
                       const gr_vector_void_star& outputs,
                       size_t blocks,
                       size_t consumed)
{
    take_tags(inputs.size(), consumed);
    if (blocks > 0) {
        process(inputs, outputs, blocks, !started_);
        const uint64_t origin = nitems_read(0) + lead(input_);
        for (unsigned port = 0; port < outputs.size(); ++port) {
            const Lengths output = outputs_[port];
            for (tag_t tag : tags_) {
                const uint64_t position =
                    tag.offset > origin
                        ? lead(output) + (tag.offset - origin) * output.block / input_.block
                        : 0;
                tag.offset = nitems_written(port) + position;
                add_item_tag(port, tag);
            }
            produce(static_cast<int>(port), static_cast<int>(lead(output) + blocks * output.block));
        }
        tags_.clear();
        started_ = true;
    } else if (tags_.size() > most_held_tags) {
        dropped_tags_.add(tags_.size() - most_held_tags, *d_logger);
        tags_.erase(tags_.begin(), tags_.end() - most_held_tags);
    }
    consume_each(static_cast<int>(consumed));
}

} // namespace gr::noncoherent
