// Packets and reports as the PDUs that packet_rx sends.
#pragma once

#include "link/reporting_receiver.h"

#include <pmt/pmt.h>

namespace gr::noncoherent {

/// As pmt::dict_add, without its slow search for the key.
inline pmt::pmt_t with_new_key(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::acons(pmt::mp(key), value, dict);
}

inline pmt::pmt_t to_pdu(const Packet& packet, bool may_be_damaged)
{
    auto metadata = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        metadata = with_new_key(metadata, key, value);
    };
    add("start", pmt::from_uint64(packet.start));
    add("cfo", pmt::from_double(packet.cfo));
    add("dc", pmt::from_complex(packet.dc));
    add("amplitude", pmt::from_double(packet.amplitude));
    add("snr_db", pmt::from_double(packet.snr_db));
    if (may_be_damaged)
        add("crc_ok", pmt::from_bool(packet.crc_ok));
    if (!packet.mode.empty())
        add("mode", pmt::mp(packet.mode));
    if (packet.mirrored)
        add("mirrored", pmt::PMT_T);
    return pmt::cons(metadata, pmt::init_u8vector(packet.payload.size(), packet.payload));
}

inline pmt::pmt_t to_pmt(bool value) { return pmt::from_bool(value); }
inline pmt::pmt_t to_pmt(uint64_t value) { return pmt::from_uint64(value); }
inline pmt::pmt_t to_pmt(double value) { return pmt::from_double(value); }
inline pmt::pmt_t to_pmt(gr_complex value) { return pmt::from_complex(value); }
inline pmt::pmt_t to_pmt(const std::string& name) { return pmt::mp(name); }
inline pmt::pmt_t to_pmt(const Samples& values)
{
    return pmt::init_c32vector(values.size(), values);
}

inline pmt::pmt_t to_metadata(const BurstReport& report)
{
    auto metadata = pmt::make_dict();
    report.for_each_measurement([&](const char* key, const auto& value) {
        metadata = with_new_key(metadata, key, to_pmt(value));
    });
    return metadata;
}

inline Packet from_pdu(const pmt::pmt_t& pdu)
{
    const auto field = [&](const char* key) {
        return pmt::dict_ref(pmt::car(pdu), pmt::mp(key), pmt::PMT_NIL);
    };
    const pmt::pmt_t mode = field("mode");
    return {pmt::u8vector_elements(pmt::cdr(pdu)),
            pmt::to_uint64(field("start")),
            pmt::to_double(field("cfo")),
            gr_complex(pmt::to_complex(field("dc"))),
            pmt::to_double(field("amplitude")),
            pmt::to_double(field("snr_db")),
            !pmt::eq(field("crc_ok"), pmt::PMT_F),
            pmt::is_null(mode) ? "" : pmt::symbol_to_string(mode),
            pmt::eq(field("mirrored"), pmt::PMT_T)};
}

} // namespace gr::noncoherent
