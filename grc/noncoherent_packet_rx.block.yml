id: noncoherent_packet_rx
label: Packet Receiver
category: '[Noncoherent]/Packets'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: 'noncoherent.Link()'
-   id: rx_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ hasattr(link, 'transmit') }
- ${ 1 <= rx_antennas <= 8 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.packet_rx(${link}, ${rx_antennas})

documentation: |-
    Finds and decodes bursts at any level, phase and DC, and at carrier offsets to 0.1 cycles a
    symbol. Link is the ID of a Link block.

    Each PDU's metadata holds start (a sample index), cfo (cycles a symbol), dc, amplitude,
    snr_db (Es/N0) and mode.

file_format: 1
