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
    QAM in blocks whose gain and phase may be anything; on a DC-Free Basis, so may the DC. Give
    this block's ID to a Modulator, a Demodulator or a Link.

    The first symbol lies in one quadrant. In 16-QAM it can hold Parity; without that, short
    blocks have an error floor. Phases and Amplitudes of 0 pick the default numbers.

file_format: 1
