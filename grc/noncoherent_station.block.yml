id: noncoherent_station
label: Station
category: '[Noncoherent]/Packets'
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: int
    default: '1'
-   id: peer
    label: Peer
    dtype: int
    default: '0'
    hide: ${ 'none' if peer else 'part' }
-   id: rate
    label: Sample Rate
    dtype: real
    default: '1e6'
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: '500e3'
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.05'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: part
-   id: peak
    label: Peak
    dtype: real
    default: '0.8'
    hide: part
-   id: key_file
    label: Key File
    dtype: file_open
    default: ''
    hide: ${ 'none' if key_file else 'part' }
-   id: encrypt
    label: Encrypt
    dtype: bool
    default: 'True'
    hide: ${ 'none' if key_file else 'all' }
-   id: duty
    label: Duty (%)
    dtype: real
    default: '100'
    hide: ${ 'none' if duty < 100 else 'part' }
-   id: callsign
    label: Callsign
    dtype: string
    default: ''
    hide: ${ 'none' if callsign else 'part' }
-   id: mode
    label: Fixed Mode
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: full_duplex
    label: Two Frequencies
    category: Radio
    dtype: bool
    default: 'False'
    hide: part
-   id: tx_antennas
    label: Transmit Antennas
    category: Radio
    dtype: int
    default: '1'
    hide: part
-   id: rx_antennas
    label: Receive Antennas
    category: Radio
    dtype: int
    default: '1'
    hide: part
-   id: search
    label: Search (Hz)
    category: Radio
    dtype: real
    default: '0'
    hide: part
-   id: tx_delay
    label: Lead-in (s)
    category: Radio
    dtype: real
    default: '0'
    hide: part
-   id: live
    label: Live
    category: Radio
    dtype: bool
    default: 'True'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }
-   domain: message
    id: pdus
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ 1 <= address <= 254 }
- ${ 0 <= peer <= 254 and peer != address }
- ${ 0 < 2 * symbol_rate <= rate }
- ${ 0.001 <= lead <= 2 }
- ${ 0 <= peak <= 1 }
- ${ 0.1 <= duty <= 100 }
- ${ 1 <= tx_antennas <= 2 }
- ${ 1 <= rx_antennas <= 8 }
- ${ search >= 0 }
- ${ 0 <= tx_delay <= 1 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.station(
            ${address}, ${rate}, ${symbol_rate}, ${lead}, ${key_file}, ${peer} or None, ${length_tag},
            encrypt=${encrypt}, duty=${duty}, callsign=${callsign} or None, mode=${mode} or None,
            full_duplex=${full_duplex}, tx_antennas=${tx_antennas}, rx_antennas=${rx_antennas},
            search=(${search}) / (${symbol_rate}), tx_delay=${tx_delay}, peak=${peak} or None, live=${live})

documentation: |-
    One end of a reliable link on a shared frequency, between a radio's source and its sink. It takes turns, sends again what is lost, and chooses the mode. It talks to other such blocks, and to "noncoherent tunnel --station".

    A PDU goes to the station that its metadata names as "to", or to all if that is 0. Without one it goes to Peer or, if that is 0, to the only other station, or else to all. PDUs that arrive have a "source".

    For a USRP, give this block and the sink the same Length Tag: only the bursts then leave, each with its time. Without one the output is a steady stream, which runs Lead ahead of the input. Raise Lead if the radio reports late bursts or underflows.

    Key File holds 32 bytes that all stations share, and with Encrypt off it only authenticates. A Peak of 0 leaves the mean power at 1. Switch Live off for samples that do not come in real time.

file_format: 1
