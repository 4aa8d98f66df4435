// The base of the stream blocks that work on whole blocks of items.
#pragma once

#include "blocks/block_contents.h"
#include "blocks/drop_log.h"

#include <gnuradio/block.h>

#include <deque>

namespace gr::noncoherent {

/// Runs a function of whole blocks on a stream. It moves each tag of the first input to the same
/// relative position in the output, and starts afresh at every alignment tag, on any input. The tag
/// that starts a symbol link's burst always is one.
class BlockStream : virtual public gr::block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;
    bool start() override;
    bool stop() override;

protected:
    /// Items on one port: before the first block, and in each block.
    struct Lengths {
        size_t lead = 0;
        size_t block = 0;
    };

    /// What becomes of a block that an alignment tag cuts short.
    enum class Unfinished { drop, pad };

    /// `outputs` describes each output port; the first is the longest.
    BlockStream(Lengths input,
                std::vector<Lengths> outputs,
                Unfinished unfinished,
                const std::string& align_tag);

    /// If `first`, the ports start with their leads.
    virtual void process(const gr_vector_const_void_star& inputs,
                         const gr_vector_void_star& outputs,
                         size_t blocks,
                         bool first) = 0;

    /// What it takes the blocks of its input to hold, and what those of its first output do.
    BlockContents reads_;
    BlockContents writes_;

private:
    const BlockStream* stream_before() const;
    std::vector<tag_t> alignment_tags(unsigned port, size_t count);
    void take_tags(size_t ports, size_t count);
    size_t lead(Lengths lengths) const { return started_ ? 0 : lengths.lead; }
    void emit(const gr_vector_const_void_star& inputs,
              const gr_vector_void_star& outputs,
              size_t blocks,
              size_t consumed);
    void emit_unfinished(const gr_vector_const_void_star& inputs,
                         const gr_vector_void_star& outputs,
                         size_t items);

    Lengths input_;
    std::vector<Lengths> outputs_;
    Unfinished unfinished_;
    std::vector<pmt::pmt_t> align_keys_;
    bool started_ = false;
    /// Tags of the items being consumed, and of dropped items, which go to the next output.
    std::deque<tag_t> tags_;
    DropLog dropped_tags_;
};

} // namespace gr::noncoherent
