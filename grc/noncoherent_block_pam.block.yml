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
    Pulse amplitude modulation (PAM) in blocks of Block Length samples, each of which may arrive with any gain. With a DC-Free Basis, each may have any DC offset too.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link. A Link needs Channel Gain set to Complex.

    The first symbol of each block is positive, which settles the block's sign. Above 2-PAM, short blocks have an error floor, because blocks that are multiples of one another look the same.

    The Detector GLRT, the generalised likelihood ratio test, is exact, and Exhaustive reaches the same decision slowly. The others try only some channel gains: Phases and Amplitudes say how many, and 0 picks the default number.

file_format: 1
