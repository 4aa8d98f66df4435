// The base of the blocks that must flush at the end of their input.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::noncoherent {

/// A block that is told when its input has ended, while it can still send what it holds.
///
/// The scheduler does not call a block whose input is empty, and `stop()` comes after the blocks
/// downstream have finished. So one item is used but left in the buffer until the end.
class DrainingBlock : virtual public gr::block
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), at_end() ? 1 : 2);
    }

protected:
    /// Items at the front of the input that have been used already.
    size_t held() { return nitems_read(0) + 1 == used_until_ ? 1 : 0; }

    /// Consumes all but the last of the first `count` items.
    void used(size_t count)
    {
        used_until_ = nitems_read(0) + count;
        consume_each(static_cast<int>(count - 1));
    }

    /// Whether some input has ended, and has only its last item left.
    bool at_end() const
    {
        for (int port = 0; port < detail()->ninputs(); ++port) {
            const auto reader = detail()->input(port);
            const thread::scoped_lock lock(*reader->mutex());
            if (reader->done() && reader->items_available() <= 1)
                return true;
        }
        return false;
    }

private:
    uint64_t used_until_ = 0;
};

} // namespace gr::noncoherent
