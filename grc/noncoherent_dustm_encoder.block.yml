id: noncoherent_dustm_encoder
label: DUSTM Encoder
category: '[Noncoherent]/Space-Time'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: 'Mdustm'
    options: ['Mdustm', 'Dustm', 'Ddustm']
    option_labels: ['Modified (immune to offset)', 'Conventional', 'Double differential']
-   id: tx_antennas
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: order
    label: Group Order
    dtype: int
    default: '4'
-   id: code
    label: Code
    dtype: raw
    default: 'None'
    hide: part
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }

asserts:
- ${ 2 <= tx_antennas <= 8 }
- ${ 2 <= order <= 65536 }
- ${ code is None or len(code) == tx_antennas }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.modulator(
            noncoherent.${scheme}(${tx_antennas}, ${order}, ${code}), ${align_tag})

documentation: |-
    Bits, one in each byte, to differential space-time matrices, with one output an antenna. The
    antennas send in turn, so adding the outputs gives the same waveform for a single one. Code
    is a list of one number an antenna, or None for the best known.

    A tag named by Alignment Tag starts again with a reference matrix.

file_format: 1
