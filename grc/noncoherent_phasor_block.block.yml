id: noncoherent_phasor_block
label: Phasor Block Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '16'
-   id: order
    label: PSK Order
    dtype: int
    default: '4'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']
-   id: basis
    label: Basis
    dtype: enum
    default: '"difference"'
    options: ['"difference"', '"reference"', '"householder"', 'matrix']
    option_labels: ['Difference', 'Reference', 'Householder', 'Matrix']
-   id: matrix
    label: Matrix
    dtype: raw
    default: '[[1, -1, 0], [0, 1, -1]]'
    hide: ${ 'none' if basis == 'matrix' else 'all' }
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'iterative', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Iterative', 'Exhaustive']
-   id: iterations
    label: Iterations
    dtype: int
    default: '3'
    hide: ${ 'none' if detector == 'iterative' else 'all' }
-   id: labels
    label: Bit Labels
    dtype: string
    default: 'pilot'
    options: ['pilot', 'steps']
    option_labels: ['Against the pilot', 'On phase steps']
    hide: part

value: >-
    ${ noncoherent.PhasorBlock(block_len, order, matrix if basis == 'matrix' else basis.strip('"'),
    detector, iterations, labels) }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 3 <= block_len <= 1024 }
- ${ basis != 'matrix' or 2 <= len(matrix) < block_len }
- ${ basis != 'matrix' or all(len(row) == block_len for row in matrix) }
- ${ basis != 'matrix' or all(abs(sum(row)) <= 1e-6 * sum(map(abs, row)) for row in matrix) }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.PhasorBlock(
            ${block_len}, ${order}, ${ matrix if basis == 'matrix' else basis },
            ${detector}, ${iterations}, ${labels})

documentation: |-
    Phasor blocks: phase-shift keying (PSK) in blocks of Block Length samples that sum to zero. Each block may arrive with any DC offset, gain and phase.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    Basis is the set of zero-sum waveforms that carry the symbols. Householder is the fastest, has the lowest peaks and tolerates carrier offset best. Difference and Reference are Examples One and Two of Chung's paper. Matrix takes your own independent rows, each of which must sum to zero.

    The Detector GLRT, the generalised likelihood ratio test, is exact. Exhaustive reaches the same decision slowly, and Iterative approximates it.

    Bit Labels says whether bits select each symbol's phase against the block's known first symbol, the pilot, or the phase step from the symbol before. Choose steps if LLRs go straight to a decoder.

file_format: 1
