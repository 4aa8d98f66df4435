id: noncoherent_dustm_decoder
label: DUSTM Decoder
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
-   id: rx_antennas
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: window
    label: Window
    dtype: int
    default: '2'
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'bid', 'msd1', 'msd2', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Bound intersection', 'MSD1', 'MSD2', 'Exhaustive']
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: doppler
    label: Doppler (cycles/symbol)
    dtype: real
    default: '0'
    hide: ${ 'part' if scheme == 'Mdustm' and window > 2 else 'all' }
-   id: soft
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Bits', 'LLRs']
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.1'
    hide: ${ 'none' if soft == 'True' else 'all' }
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: bits
    domain: stream
    dtype: ${ 'float' if soft == 'True' else 'byte' }

asserts:
- ${ 2 <= tx_antennas <= 8 }
- ${ 2 <= order <= 65536 }
- ${ code is None or len(code) == tx_antennas }
- ${ 2 <= window <= 16 }
- ${ scheme != 'Mdustm' or detector != 'bid' or window == 2 }
- ${ 1 <= rx_antennas <= 8 }
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.demodulator(
            noncoherent.${scheme}(${tx_antennas}, ${order}, ${code}${ f', {window}, {detector}, {doppler}' if scheme == 'Mdustm' else '' }),
            ${soft}, ${noise_var}, ${align_tag}, ${rx_antennas})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    Differential space-time matrices to bits, with one input an antenna, at one sample a symbol.
    It needs no knowledge of the channel, and the Modified scheme none of the carrier offset. It
    does not remove DC. Set it as the encoder is set.

    A longer Window makes fewer errors while the channel stays steady over it. A tag named by
    Alignment Tag marks a reference matrix.

file_format: 1
