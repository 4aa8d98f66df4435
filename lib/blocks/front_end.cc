// Runs the simulated front end on a stream, with tags kept on their samples.
#include "blocks/ports.h"

#include <gnuradio/noncoherent/front_end.h>

#include <mutex>

namespace gr::noncoherent {
namespace {

class front_end_impl final : public front_end
{
public:
    explicit front_end_impl(std::unique_ptr<FrontEnd> simulation)
        : gr::block("front_end", ports_of<gr_complex>(1), ports_of<gr_complex>(1)),
          simulation_(std::move(simulation))
    {
        // Room for the sample that a fast clock adds now and then.
        set_output_multiple(static_cast<int>(FrontEnd::max_output(2)));
        set_tag_propagation_policy(TPP_DONT);
    }

    Impairments settings() const override
    {
        const std::lock_guard lock(mutex_);
        return simulation_->settings();
    }

    void set_settings(const Impairments& impairments) override
    {
        const std::lock_guard lock(mutex_);
        simulation_->set_settings(impairments);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t room = noutput_items;
        const size_t count =
            std::min<size_t>(ninput_items[0], 2 * room - FrontEnd::max_output(room));
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);

        // Stopping at each tag keeps it on its sample, or on the next that was not dropped.
        const std::lock_guard lock(mutex_);
        size_t read = 0;
        size_t written = 0;
        for (tag_t& tag : tags) {
            const size_t position = tag.offset - nitems_read(0);
            written += simulation_->process(in + read, position - read, out + written);
            read = position;
            tag.offset = nitems_written(0) + written;
            add_item_tag(0, tag);
        }
        written += simulation_->process(in + read, count - read, out + written);
        consume_each(static_cast<int>(count));
        return static_cast<int>(written);
    }

private:
    mutable std::mutex mutex_;
    std::unique_ptr<FrontEnd> simulation_;
};

} // namespace

front_end::sptr front_end::make(const Impairments& impairments, uint64_t seed)
{
    return gnuradio::make_block_sptr<front_end_impl>(FrontEnd::make(impairments, seed));
}

} // namespace gr::noncoherent
