// Runs a modem's detector on a stream.
#include "antennas.h"
#include "blocks/block_stream.h"
#include "blocks/ports.h"
#include "modems/arguments.h"
#include "modems/basis.h"
#include "modems/joint_detector.h"

#include <gnuradio/noncoherent/demodulator.h>

#include <atomic>
#include <optional>

namespace gr::noncoherent {
namespace {

io_signature::sptr outputs_of(const Modem& modem, bool soft)
{
    const int decision_size = soft ? sizeof(float) : sizeof(uint8_t);
    std::vector<int> sizes{decision_size, sizeof(gr_complex), sizeof(float)};
    // GNU Radio reads out of bounds if there are more sizes than ports.
    sizes.resize(modem.has_block_cfo() ? 3 : modem.has_estimates() ? 2 : 1);
    return io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
}

/// Takes the output of a DC transform back to samples. Only their DC is missing, which a modem with
/// that basis ignores, so its decisions are those of the samples themselves.
class InverseTransform
{
public:
    InverseTransform(const Basis& basis, Domain domain)
        : basis_(basis),
          inverse_(domain == Domain::transform ? to_weights(basis.inverse_transform())
                                               : kernels::Weights()),
          given_(basis.dimensions()),
          tile_(basis.block_len())
    {
    }

    /// The result lives until the next call.
    const gr_complex* apply(const gr_complex* transformed, size_t blocks)
    {
        samples_.resize(blocks * tile_.size());
        kernels::for_each_tile(blocks, [&](size_t first, size_t count) {
            kernels::load_tile(transformed + first * given_.size(), count, given_);
            if (inverse_.values.empty())
                basis_.expand(given_, tile_);
            else
                kernels::multiply(inverse_, given_, tile_.data());
            kernels::store_tile(tile_, count, &samples_[first * tile_.size()]);
        });
        return samples_.data();
    }

private:
    const Basis& basis_;
    kernels::Weights inverse_;
    kernels::Tile given_;
    kernels::Tile tile_;
    Samples samples_;
};

/// Null if the input is the samples themselves.
const Basis* basis_for(const Modem& modem, Domain input)
{
    if (input == Domain::samples)
        return nullptr;
    if (basis_of(modem) == nullptr)
        refuse("input must be 'samples' for {:.80}, which has no DC-free basis", modem.text());
    return basis_of(modem);
}

class demodulator_impl final : public demodulator, public BlockStream
{
public:
    demodulator_impl(const Modem::sptr& modem,
                     bool soft,
                     float noise_var,
                     const std::string& align_tag,
                     size_t rx_antennas,
                     Domain input,
                     const Basis* basis)
        : gr::block("demodulator", ports_of<gr_complex>(rx_antennas), outputs_of(*modem, soft)),
          BlockStream(
              {modem->lead_len(), basis != nullptr ? basis->dimensions() : modem->block_len()},
              {{0, modem->bits_per_block()}, {0, 1}, {0, 1}},
              Unfinished::drop,
              align_tag),
          modem_(modem),
          soft_(soft),
          noise_var_(noise_var)
    {
        if (basis != nullptr) {
            inverse_.emplace(*basis, input);
            reads_ = {basis->dimensions(), input, basis->text()};
        } else {
            reads_ = samples_of(*modem);
        }
    }

    void set_noise_var(double noise_var) override { noise_var_ = checked_noise_var(noise_var); }

private:
    void process(const gr_vector_const_void_star& inputs,
                 const gr_vector_void_star& outputs,
                 size_t blocks,
                 bool first) override
    {
        Inputs samples = as_inputs(inputs);
        if (inverse_)
            samples = {inverse_->apply(samples[0], blocks)};
        if (first) {
            memory_ = modem_->begin_reception(samples);
            samples = advanced(samples, modem_->lead_len());
        }
        detect(samples, blocks,
               {soft_ ? nullptr : static_cast<uint8_t*>(outputs[0]),
                outputs.size() > 1 ? static_cast<gr_complex*>(outputs[1]) : nullptr,
                outputs.size() > 2 ? static_cast<float*>(outputs[2]) : nullptr});
        if (soft_) {
            channel_.assign(blocks, {noise_var_});
            modem_->soft_demodulate(samples, blocks, channel_.data(),
                                    static_cast<float*>(outputs[0]), memory_);
        }
    }

    void detect(const Inputs& samples, size_t blocks, const JointDetector::Results& results)
    {
        if (joint_ != nullptr && results.gains != nullptr)
            return joint_->detect(samples, blocks, results);
        if (results.gains != nullptr)
            modem_->estimate(samples, blocks, results.gains, memory_);
        if (results.offsets != nullptr)
            modem_->estimate_block_cfo(samples, blocks, results.offsets);
        if (results.bits != nullptr)
            modem_->demodulate(samples, blocks, results.bits, memory_);
    }

    Modem::sptr modem_;
    const JointDetector* joint_ = dynamic_cast<const JointDetector*>(modem_.get());
    std::optional<InverseTransform> inverse_;
    bool soft_;
    std::atomic<float> noise_var_;
    Memory memory_;
    std::vector<ChannelKnowledge> channel_;
};

} // namespace

demodulator::sptr demodulator::make(const Modem::sptr& modem,
                                    bool soft,
                                    double noise_var,
                                    const std::string& align_tag,
                                    int rx_antennas,
                                    const std::string& input)
{
    const size_t antennas = checked_rx_antennas(*checked_present("modem", modem), rx_antennas);
    const auto domain = checked_choice<Domain>("input", input, {"samples", "transform", "phasors"});
    return gnuradio::make_block_sptr<demodulator_impl>(modem, soft, checked_noise_var(noise_var),
                                                       align_tag, antennas, domain,
                                                       basis_for(*modem, domain));
}

} // namespace gr::noncoherent
