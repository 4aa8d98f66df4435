// Feeds hostile input to the header parser, the receiver and the modems. Built with ASan and
// UBSan, which do most of the checking. Seeded.
#include "fuzz.h"

#include "kernels/targets.h"
#include "link/frame/version1.h"

#include <gnuradio/noncoherent/block_psk.h>
#include <gnuradio/noncoherent/codebook.h>
#include <gnuradio/noncoherent/cpm.h>
#include <gnuradio/noncoherent/dpsk.h>
#include <gnuradio/noncoherent/impairments.h>
#include <gnuradio/noncoherent/lattice.h>
#include <gnuradio/noncoherent/ldpc.h>
#include <gnuradio/noncoherent/phasor_block.h>
#include <gnuradio/noncoherent/receiver.h>
#include <gnuradio/noncoherent/space_time.h>
#include <gnuradio/noncoherent/training_psk.h>

#include <cstring>
#include <iostream>

using namespace gr::noncoherent;

std::mt19937 engine(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): failures must repeat

int below(size_t limit) { return static_cast<int>(engine() % limit); }

void require(bool condition, const char* what)
{
    if (!condition) {
        std::cerr << "failed: " << what << '\n';
        std::exit(1);
    }
}

namespace {

/// Tries every check on random fields, so that exactly one passes and reaches the field checks.
void fuzz_header_parser()
{
    using namespace version1;
    int accepted = 0;
    for (int round = 0; round < 300; ++round) {
        Bits bits(header_bits);
        for (uint8_t& bit : bits)
            bit = below(2);
        if (round % 2 == 0) // the present version
            std::copy_n(pack_header({}).begin(), 3, bits.begin());
        int passed = 0;
        for (unsigned check = 0; check < 4096; ++check) {
            for (unsigned bit = 0; bit < 12; ++bit)
                bits[header_bits - 1 - bit] = check >> bit & 1U;
            const auto parsed = parse_header(bits);
            if (const auto* header = std::get_if<Header>(&parsed)) {
                require(header->payload_size <= Link::max_payload, "the size is within its limit");
                require(pack_header(*header) == bits, "a header packs to the bits it came from");
                ++accepted;
                ++passed;
            } else if (std::get<HeaderFault>(parsed) == HeaderFault::other_format) {
                ++passed;
            }
        }
        require(passed == 1, "one check in 4096 passes");
    }
    require(accepted > 0, "some headers are accepted");
}

/// Random bits hardly ever pass a check, so these start as true headers, some with too long a size.
void fuzz_headers_of_every_format()
{
    for (const auto& format : frame_formats(random_modem())) {
        const TrainingLayout& layout = format->layout();
        const size_t stride = layout.header_repeats * layout.antennas;
        for (int round = 0; round < 200; ++round) {
            const Mode& mode = modes()[below(modes().size())];
            const auto plan = format->plan(Scheme::of(mode, below(2) == 0, below(2) == 0),
                                           below(size_t{2} * Link::max_payload));
            const Samples sent = plan ? format->training_symbols(*plan) : layout.blank;
            Llrs llrs;
            for (size_t n = layout.preamble.size(); n < sent.size(); n += stride)
                llrs.push_back(sent[n] == layout.blank[n] ? -1 : 1);
            const std::array<float, 5> wild{0, 1, -1, 1e-42F, -3e38F};
            for (int wounds = below(2) * below(llrs.size()); wounds > 0; --wounds)
                llrs[below(llrs.size())] = wild[below(wild.size())];
            const auto header = format->decode_header(llrs);
            if (const auto* heard = std::get_if<FramePlan>(&header))
                require(heard->payload_size <= Link::max_payload, "the size is within its limit");
        }
    }
}

LatticeModem::Settings random_lattice(int order)
{
    const std::array<const char*, 4> detectors{"glrt", "lines", "grid", "qbr"};
    LatticeModem::Settings settings;
    settings.detector = detectors[below(4)];
    settings.block_len = 3 + below(settings.detector == "qbr" ? 1 : 6);
    settings.order = order;
    settings.amplitudes = 8;
    if (below(2) == 0)
        settings.basis = "householder";
    return settings;
}

Modem::sptr random_coherent_modem()
{
    switch (below(3)) {
    case 0:
        return Cpm::make({2 << below(2), 1.0 / (1 + below(4)), "gaussian", 1 + below(2), 0.3, 8});
    case 1:
        return BlockPam::make(random_lattice(2 << below(4)), "real");
    default:
        return Coherent::make({below(2) == 0 ? "qam" : "orthogonal", 16});
    }
}

} // namespace

Modem::sptr random_modem()
{
    const int order = 2 << below(4);
    const std::array<const char*, 3> bases{"difference", "reference", "householder"};
    const std::array<const char*, 3> block_detectors{"glrt", "uniform", "pilot"};
    switch (below(12)) {
    case 5:
        return BlockQam::make(random_lattice(16), below(2) == 0 ? "parity" : "quadrant");
    case 6:
        return below(2) == 0 ? Modem::sptr(BlockPam::make(random_lattice(2 << below(2)), "complex"))
                             : PilotQam::make(2 + below(9), 4 << 2 * below(4));
    case 7:
        return below(2) == 0 ? Modem::sptr(Fsk::make({order, 1 + below(2)}))
                             : Ook::make({"bessel", 1, 0.1});
    case 3:
        return BlockPsk::make(
            {3 + below(8), 2 << below(2), block_detectors[below(3)], 0.25 * below(3)});
    case 4:
        return Dpsk::make({order, 2 + below(20), below(2) == 0 ? "msdd" : "feedback"});
    case 1:
        return Mdustm::make({3 + below(9), below(2) == 0 ? std::vector{0, 1} : std::vector{0, 1, 2},
                             2 + below(3), below(2) == 0 ? "glrt" : "msd1"});
    case 2:
        return below(2) == 0 ? Modem::sptr(Ddustm::make(order, {1, 1}))
                             : Mdustm::make({12, {0, 4, 3, 6}, 2, "bid"});
    case 0:
        return TrainingPsk::make({6 + below(40), order, 2 + below(4)});
    default:
        return PhasorBlock::make({3 + below(70), order, bases[below(3)],
                                  below(2) == 0 ? "glrt" : "iterative", 2,
                                  below(2) == 0 ? "pilot" : "steps"});
    }
}

void damage(Samples& samples)
{
    const auto first = samples.begin() + below(samples.size());
    const auto last = first + below(std::min<size_t>(samples.end() - first, 1U << below(12)));
    const std::array<float, 6> levels{0, 1e-42F, 1e-9F, 30, 9e14F, 3e38F};
    const float level = levels[below(levels.size())];
    switch (below(4)) {
    case 0:
        samples.erase(first, last);
        break;
    case 1:
        std::for_each(first, last, [&](gr_complex& sample) { sample *= level; });
        break;
    case 2:
        std::fill(first, last, level);
        break;
    default: // any bit pattern, NaN and infinity too
        std::generate(first, last, [] {
            const std::array<uint32_t, 2> words{static_cast<uint32_t>(engine()),
                                                static_cast<uint32_t>(engine())};
            std::array<float, 2> parts{};
            std::memcpy(parts.data(), words.data(), sizeof parts);
            return gr_complex(parts[0], parts[1]);
        });
    }
}

namespace {

/// Buffers of the exact size let ASan see any kernel that oversteps them.
void fuzz_modem(const Modem& modem, const Samples& samples)
{
    if (samples.size() < modem.lead_len())
        return;
    const size_t blocks =
        std::min<size_t>(below(40), (samples.size() - modem.lead_len()) / modem.block_len());
    const auto body = samples.begin() + static_cast<ptrdiff_t>(modem.lead_len());
    Samples exact(body, body + static_cast<ptrdiff_t>(blocks * modem.block_len()));
    Bits bits(blocks * modem.bits_per_block());
    std::vector<float> llrs(bits.size());
    Memory memory = modem.begin_reception({samples.data()});
    modem.demodulate({exact.data()}, blocks, bits.data(), memory);
    modem.soft_demodulate({exact.data()}, blocks, std::vector<ChannelKnowledge>(blocks).data(),
                          llrs.data(), memory);
    require(std::all_of(llrs.begin(), llrs.end(), [](float llr) { return std::isfinite(llr); }),
            "LLRs are finite");
}

void fuzz_ldpc()
{
    const int info_bits = 1 + below(size_t{2} << below(14));
    const auto code = Ldpc::make(info_bits, info_bits + 1 + info_bits / 9 + below(6 * info_bits));
    Bytes info(code->info_bits());
    std::generate(info.begin(), info.end(), [] { return below(2); });
    Bytes coded(code->code_bits());
    code->encode(info.data(), coded.data());

    std::vector<float> llrs(coded.size());
    std::transform(coded.begin(), coded.end(), llrs.begin(),
                   [](uint8_t bit) { return bit != 0 ? 4 : -4; });
    Bytes decoded(info.size());
    code->decode(llrs.data(), decoded.data());
    require(decoded == info, "a clean codeword decodes");

    const std::array<float, 4> wild{NAN, INFINITY, -INFINITY, 1e-42F};
    for (int wounds = below(llrs.size()); wounds > 0; --wounds)
        llrs[below(llrs.size())] = wild[below(wild.size())];
    code->decode(llrs.data(), decoded.data());
}

Link::sptr random_link()
{
    Link::Settings settings;
    settings.sps = 2 + below(2) * below(15);
    if (below(3) == 0) {
        settings.mode = modes()[below(modes().size())].name;
        settings.tx_antennas = 1 + below(2);
    } else {
        settings.modem = random_modem();
        settings.fec = below(2) == 0 ? "conv" : "none";
        // Twenty rounds of the other modems' LLRs would take minutes under the sanitizers.
        const std::string text = settings.modem->text();
        for (const char* name : {"phasor", "dpsk", "ddustm", "training"})
            if (text.rfind(name, 0) == 0 && below(3) == 0)
                settings.fec = codecs()[below(codecs().size())].name;
    }
    return Link::make(settings);
}

void fuzz_threads(const Link::sptr& link, const std::vector<gr_complex>& samples)
{
    // Enough for the receiver to share them out.
    constexpr size_t least_samples = 20'000;
    std::vector<gr_complex> repeated;
    while (!samples.empty() && repeated.size() < least_samples)
        repeated.insert(repeated.end(), samples.begin(), samples.end());
    const auto packets_on = [&](int threads) {
        return Receiver::make(link, 1, true, {}, {threads})
            ->push({repeated.data()}, repeated.size())
            .size();
    };
    require(packets_on(1) == packets_on(3), "threads change no result");
}

/// Returns the number of packets that came through.
size_t fuzz_receiver()
{
    const auto link = random_link();
    const std::string& mode = link->settings().mode;
    const bool is_version_3 = mode.find('-') != std::string::npos;
    Bytes payload(below(is_version_3 ? 300 : 80)); // enough for a midamble
    std::generate(payload.begin(), payload.end(), [] { return below(256); });
    const auto burst = is_version_3 && below(2) == 0
                           ? link->transmit(payload.data(), payload.size(), below(4))
                           : link->transmit(payload.data(), payload.size());
    Samples sent(3 * burst[0].size());
    for (const Samples& antenna : burst)
        for (size_t n = 0; n < sent.size(); ++n)
            sent[n] += antenna[n % antenna.size()];

    Impairments impairments;
    impairments.sps = link->settings().sps;
    impairments.clock_ppm = below(2001) - 1000;
    impairments.cfo = (below(201) - 100) * 1e-3;
    impairments.dc = below(20);
    impairments.dc_step_interval = below(300);
    impairments.noise_var = below(100) * 1e-3;
    if (below(3) == 0) {
        impairments.echo = below(12) * 0.1;
        impairments.echo_delay = below(80) * 0.25;
        impairments.tones.assign(below(5), below(12));
        impairments.tone_freqs = {below(200) * 0.005, below(200) * -0.005, 0.01};
        impairments.gain_step_interval = below(2) * 500;
        impairments.mirror = below(2) == 0;
    }
    Samples samples(FrontEnd::max_output(sent.size()));
    samples.resize(
        FrontEnd::make(impairments, engine())->process(sent.data(), sent.size(), samples.data()));
    for (int wounds = below(6); wounds > 0; --wounds)
        damage(samples);
    fuzz_modem(*link->settings().modem, samples);
    fuzz_modem(*random_coherent_modem(), samples);

    if (below(16) == 0)
        fuzz_threads(link, samples);
    const auto receiver = Receiver::make(link, 1 + below(4) / 3, false, {below(8) == 0 ? 0.3 : 0});
    for (size_t done = 0; done < samples.size();) {
        const size_t count = std::min<size_t>(below(1500), samples.size() - done);
        for (const Packet& packet :
             below(20) == 0 ? receiver->flush()
                            : receiver->push(Inputs(receiver->antennas(), &samples[done]), count))
            require(packet.payload == payload &&
                        std::isfinite(packet.snr_db + packet.cfo + packet.amplitude),
                    "a packet is the one that was sent");
        done += count;
    }
    return receiver->counters().packets;
}

} // namespace

int main()
{
    fuzz_header_parser();
    fuzz_headers_of_every_format();
    for (const std::string& target : kernels::vector_targets()) {
        kernels::use_vector_target(target);
        for (int round = 0; round < 20; ++round)
            fuzz_ldpc();
        size_t packets = 0;
        for (int round = 0; round < 100; ++round)
            packets += fuzz_receiver();
        require(packets > 50, "undamaged bursts still arrive");
        std::cout << target << ": " << packets << " packets\n";
    }
    for (const std::string& target : kernels::vector_targets()) {
        kernels::use_vector_target(target);
        size_t bursts = 0;
        for (int round = 0; round < 40; ++round)
            bursts += fuzz_symbol_link();
        require(bursts > 30, "undamaged bursts of symbols still arrive");
    }
    kernels::use_vector_target(kernels::vector_targets().front());
    fuzz_flowgraphs(); // last, since its timing changes how many numbers it draws
}
