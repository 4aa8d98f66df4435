id: noncoherent_symbol_link
label: Symbol Link
category: '[Noncoherent]/Symbol Link'
flags: [show_id, python]

parameters:
-   id: length
    label: Length
    dtype: int
    default: '4096'
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'
-   id: tx_antennas
    label: Transmit Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if tx_antennas == 1 else 'none' }
-   id: preamble
    label: Preamble
    dtype: raw
    default: 'None'
    hide: ${ 'part' if preamble is None else 'none' }
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: stream
    label: Stream
    dtype: int
    default: '0'
    hide: ${ 'none' if stream else 'part' }

value: ${ noncoherent.SymbolLink(length, sps, tx_antennas, preamble, rolloff, stream) }

asserts:
- ${ 1 <= length <= 262144 }
- ${ 2 <= sps <= 16 }
- ${ 1 <= tx_antennas <= 8 }
- ${ 0.05 <= rolloff <= 1 }
- ${ 0 <= stream <= 15 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.SymbolLink(
            ${length}, ${sps}, ${tx_antennas}, ${preamble}, ${rolloff}, ${stream})

documentation: |-
    The settings that a Symbol Transmitter and a Symbol Receiver share. Together they carry any modulator's symbols to a demodulator at another radio, in bursts of Length symbols on each antenna.

    Several links can take turns on one radio, if each has its own Stream number. Join their transmitters with a Stream Mux, whose lengths are each link's burst_len.

    To receive another transmitter's bursts, give its Preamble as a list of 13 to 1024 symbols, and the Roll-off of its root raised cosine. Length is then the number of symbols behind the preamble.

file_format: 1
