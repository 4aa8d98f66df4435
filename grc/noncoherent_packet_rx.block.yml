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
-   id: search
    label: Search (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if search else 'part' }
-   id: symbol_rate
    label: Symbol Rate (Hz)
    dtype: real
    default: '500e3'
    hide: ${ 'none' if search or samp_rate else 'all' }
-   id: samp_rate
    label: Sample Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if samp_rate else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: live_rate
    label: Live Rate (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: keep_damaged
    label: Keep Damaged
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if keep_damaged else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: symbols
    optional: true
-   domain: message
    id: measurements
    optional: true

asserts:
- ${ hasattr(link, 'transmit') }
- ${ 1 <= rx_antennas <= 8 }
- ${ 1 <= threads <= 64 and live_rate >= 0 }
- ${ symbol_rate > 0 and 0 <= search <= 100 * symbol_rate }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.packet_rx(${link}, ${rx_antennas},
            search=(${search}) / (${symbol_rate}), sps=(${samp_rate}) / (${symbol_rate}) or None,
            threads=${threads}, live_rate=${live_rate}, keep_damaged=${keep_damaged})

documentation: |-
    Finds and decodes bursts at any level, phase and DC, through echoes and tones. Link is the ID of a Link block. Several antennas are combined.

    A signal may lie a tenth of the symbol rate from the centre, or as far as Search says. Sample Rate is needed only if the stream does not have the Link's samples per symbol.

    Behind a radio, set Live Rate to the sample rate. While the receiver is falling behind, each burst then gets only its cheapest try. Threads decodes bursts on several cores.

    The port pdus gives each packet that passed its check. Its metadata holds start (a sample index), cfo (cycles per symbol), dc, amplitude, snr_db (Es/N0) and, where they apply, mode and mirrored. With Keep Damaged it gives those that failed too, and crc_ok in the metadata tells them apart.

    The other two ports report on every burst, failed ones too. Join symbols to a QT GUI Constellation Sink of type Complex Message, to see the equalised symbols. Join measurements to a Link Status, or to a QT GUI Time Sink of type Float Message, which then draws the SNR of the latest bursts, up to 100. Both sinks keep their last picture when bursts stop.

file_format: 1
