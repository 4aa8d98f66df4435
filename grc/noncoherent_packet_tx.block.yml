id: noncoherent_packet_tx
label: Packet Transmitter
category: '[Noncoherent]/Packets'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: 'noncoherent.Link()'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ getattr(link, 'tx_antennas', 1) }

asserts:
- ${ hasattr(link, 'transmit') }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.packet_tx(${link}, ${length_tag})

documentation: |-
    PDUs of up to 4096 bytes to bursts of mean power 1. Peaks reach about 3, so scale the output
    down before a radio. Link is the ID of a Link block.

    Bursts carry the Length Tag or, without one, tx_sob and tx_eob. A PDU's metadata becomes
    tags on its first sample.

file_format: 1
