// One packet through DC, carrier offset and noise.
#include <gnuradio/noncoherent/impairments.h>
#include <gnuradio/noncoherent/receiver.h>

#include <iostream>

int main()
{
    using namespace gr::noncoherent;

    Link::Settings settings;
    settings.mode = "standard";
    const auto link = Link::make(settings);
    const std::vector<uint8_t> payload{'h', 'e', 'l', 'l', 'o'};
    const std::vector<gr_complex> burst = link->transmit(payload.data(), payload.size())[0];

    Impairments radio;
    radio.sps = 2;
    radio.cfo = 0.05;
    radio.dc = 10;
    radio.noise_var = 0.1;
    std::vector<gr_complex> heard(FrontEnd::max_output(burst.size()));
    heard.resize(FrontEnd::make(radio)->process(burst.data(), burst.size(), heard.data()));

    const auto receiver = Receiver::make(link);
    for (const auto& packets : {receiver->push({heard.data()}, heard.size()), receiver->flush()})
        for (const Packet& packet : packets)
            std::cout << std::string(packet.payload.begin(), packet.payload.end()) << '\n';
    return receiver->counters().packets == 1 ? 0 : 1;
}
