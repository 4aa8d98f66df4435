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
    Turns bits, one in each byte, into differential unitary space-time modulation (DUSTM), with one output for each transmit antenna. The antennas send in turn, one sample each, and one such round is a matrix. To send from a single antenna, add the outputs.

    Of the Schemes, Modified tolerates any carrier offset. Conventional is the most sensitive, but fails under an offset. Double differential tolerates an offset that is steady over three matrices.

    Group Order is the number of different symbols. Code is a list of one whole number for each transmit antenna, or None for the best known code.

    If Alignment Tag names a tag, the transmission starts again at each such tag, with a reference matrix.

file_format: 1
