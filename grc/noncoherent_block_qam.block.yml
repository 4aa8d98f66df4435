id: noncoherent_block_qam
label: Block QAM Modem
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
    default: '16'
    options: ['4', '16', '64', '256']
    option_labels: ['4-QAM', '16-QAM', '64-QAM', '256-QAM']
-   id: ambiguity
    label: Ambiguity
    dtype: string
    default: 'parity'
    options: ['parity', 'quadrant']
    option_labels: ['Parity', 'Quadrant']
    hide: ${ 'none' if order == 16 else 'all' }
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'lines', 'grid', 'qbr', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Line search', 'Grid search', 'Quantisation-based', 'Exhaustive']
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
    ${ noncoherent.BlockQam(block_len, order, ambiguity if order == 16 else 'quadrant',
    detector, None if basis == 'none' else basis, phases, amplitudes, gain) }

asserts:
- ${ (2 if basis == 'none' else 3) <= block_len <= 128 }
- ${ order in (4, 16, 64, 256) }
- ${ gain > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.BlockQam(
            ${block_len}, ${order}, ${ambiguity} if ${order} == 16 else 'quadrant', ${detector},
            None if ${basis} == 'none' else ${basis}, ${phases}, ${amplitudes}, ${gain})

documentation: |-
    Quadrature amplitude modulation (QAM) in blocks of Block Length samples, each of which may arrive with any gain and phase. With a DC-Free Basis, each may have any DC offset too.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    The first symbol of each block stays in one quadrant, which settles the block's rotation. In 16-QAM, Ambiguity chooses whether that symbol holds two Parity bits or, with Quadrant, data. Without parity, short blocks of 16-QAM and above have an error floor, because blocks that are multiples of one another look the same.

    The Detector GLRT, the generalised likelihood ratio test, is exact, and Exhaustive reaches the same decision slowly. The others try only some channel gains: Phases and Amplitudes say how many, and 0 picks the default number.

file_format: 1
