// Runs the simulated fading channel on streams.
#include "blocks/ports.h"

#include <gnuradio/noncoherent/mimo_channel.h>

#include <mutex>

namespace gr::noncoherent {
namespace {

class mimo_channel_impl final : public mimo_channel
{
public:
    explicit mimo_channel_impl(std::unique_ptr<MimoChannel> simulation)
        : gr::sync_block("mimo_channel",
                         ports_of<gr_complex>(simulation->tx_antennas()),
                         ports_of<gr_complex>(simulation->rx_antennas())),
          simulation_(std::move(simulation))
    {
        // Every input carries the same tags, which would otherwise arrive several times over.
        set_tag_propagation_policy(TPP_DONT);
    }

    Fading settings() const override
    {
        const std::lock_guard lock(mutex_);
        return simulation_->settings();
    }

    void set_settings(const Fading& fading) override
    {
        const std::lock_guard lock(mutex_);
        simulation_->set_settings(fading);
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, noutput_items);
        for (const tag_t& tag : tags)
            for (unsigned port = 0; port < outputs.size(); ++port)
                add_item_tag(port, tag);
        const std::lock_guard lock(mutex_);
        simulation_->process(as_inputs(inputs), noutput_items, as_outputs(outputs));
        return noutput_items;
    }

private:
    mutable std::mutex mutex_;
    std::unique_ptr<MimoChannel> simulation_;
};

} // namespace

mimo_channel::sptr
mimo_channel::make(int tx_antennas, int rx_antennas, const Fading& fading, uint64_t seed)
{
    return gnuradio::make_block_sptr<mimo_channel_impl>(
        MimoChannel::make(tx_antennas, rx_antennas, fading, seed));
}

} // namespace gr::noncoherent
