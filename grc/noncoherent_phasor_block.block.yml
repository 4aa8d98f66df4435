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
    PSK on a DC-free basis, immune to DC, gain and phase in every block. Give this block's ID to
    a Modulator, a Demodulator or a Link.

    Difference and Reference are Chung's Examples One and Two. Householder is the fastest, has
    the lowest peaks and tolerates carrier offset best. Matrix takes any independent rows that each
    sum to zero.

file_format: 1
