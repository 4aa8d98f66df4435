id: noncoherent_block_pam
label: Block PAM Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '7'
-   id: order
    label: Order
    dtype: int
    default: '8'
    options: ['2', '4', '8', '16']
    option_labels: ['2-PAM', '4-PAM', '8-PAM', '16-PAM']
-   id: channel
    label: Channel Gain
    dtype: string
    default: 'complex'
    options: ['complex', 'real']
    option_labels: ['Complex', 'Real']
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'lines', 'grid', 'qbr', 'exhaustive', 'power-law']
    option_labels: ['GLRT (exact)', 'Line search', 'Grid search', 'Quantisation-based', 'Exhaustive', 'Power law and one line']
-   id: basis
    label: DC-Free Basis
    dtype: string
    default: 'none'
    options: ['none', 'householder', 'difference', 'reference']
    option_labels: ['None', 'Householder', 'Difference', 'Reference']
-   id: phases
    label: Phases
    dtype: int
    default: '0'
    hide: ${ 'part' if detector in ('lines', 'grid', 'qbr') else 'all' }
-   id: amplitudes
    label: Amplitudes
    dtype: int
    default: '0'
    hide: ${ 'part' if detector == 'grid' else 'all' }
-   id: gain
    label: RMS Channel Gain
    dtype: real
    default: '1'
    hide: ${ 'part' if detector == 'grid' else 'all' }

value: >-
    ${ noncoherent.BlockPam(block_len, order, channel, detector, None if basis == 'none'
    else basis, phases, amplitudes, gain) }

asserts:
- ${ (2 if basis == 'none' else 3) <= block_len <= 128 }
- ${ order in (2, 4, 8, 16) }
- ${ gain > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.BlockPam(
            ${block_len}, ${order}, ${channel}, ${detector}, None if ${basis} == 'none' else
            ${basis}, ${phases}, ${amplitudes}, ${gain})

documentation: |-
    PAM in blocks whose gain may be anything; on a DC-Free Basis, so may the DC. Give this
    block's ID to a Modulator, a Demodulator or a Link. A Link needs the Complex gain.

    The first symbol is positive. Short blocks have an error floor.

file_format: 1
