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
    Demodulates differential unitary space-time modulation (DUSTM), with one input for each receive antenna, at one sample per symbol. A matrix is one sample from each transmit antenna in turn. The decoder needs no knowledge of the channel, but it does not remove DC or recover timing; a Symbol Receiver in front of it does both. Scheme, Transmit Antennas, Group Order and Code must match the encoder's.

    Of the Schemes, Modified tolerates any carrier offset. Conventional is the most sensitive, but fails under an offset. Double differential tolerates an offset that is steady over three matrices.

    In the Modified scheme, Window is the number of matrices that are detected together. A longer one makes fewer errors, as long as the channel is steady over it; Doppler is the rate of fading to expect. The Detector GLRT, the generalised likelihood ratio test, is exact. MSD1 and MSD2 are faster multiple-symbol detectors that make more errors. Bound intersection needs a Window of 2.

    Output is either bits, one in each byte, or log-likelihood ratios (LLRs), which are positive for 1. LLRs need the Noise Variance of one complex sample.

    If Alignment Tag names a tag, each such tag, on any input, marks the reference matrix at the start of a transmission.

file_format: 1
