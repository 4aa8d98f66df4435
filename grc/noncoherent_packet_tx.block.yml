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
-   id: peak
    label: Peak
    dtype: real
    default: '0.8'
-   id: lead_in
    label: Lead-in (samples)
    dtype: int
    default: '0'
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
- ${ peak >= 0 }
- ${ 0 <= lead_in <= 2**24 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.packet_tx(${link}, ${length_tag}, ${peak}, ${lead_in})
    callbacks:
    - set_link(${link})

documentation: |-
    Turns each PDU of up to 4096 bytes into one burst. Link is the ID of a Link block, whose mode may change while the flowgraph runs.

    Each burst is scaled so that its largest I or Q is Peak, which a radio needs below 1. A Peak of 0 leaves the mean power at 1.

    Bursts carry the Length Tag or, without one, tx_sob and tx_eob. A PDU's metadata becomes tags on its first sample.

    Lead-in is filler for an amplifier or a switch that comes on late. It goes before each burst that follows a pause, and before all that have a Length Tag or a tx_time.

file_format: 1
