id: noncoherent_iterative_demodulator
label: Iterative Demodulator
category: '[Noncoherent]/Phasor Blocks'
flags: [python]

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
-   id: labels
    label: Bit Labels
    dtype: string
    default: 'pilot'
    options: ['pilot', 'steps']
    option_labels: ['Against the pilot', 'On phase steps']
    hide: part
-   id: iterations
    label: Iterations
    dtype: int
    default: '3'
-   id: input
    label: Input
    dtype: string
    default: 'samples'
    options: ['samples', 'transform', 'phasors']
    option_labels: ['Samples', 'Transform (G r)', 'Phasors (orthonormal)']
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   label: bits
    domain: stream
    dtype: byte
-   label: gain
    domain: stream
    dtype: complex
    optional: true

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 3 <= block_len <= 1024 }
- ${ basis != 'matrix' or 2 <= len(matrix) < block_len }
- ${ basis != 'matrix' or all(len(row) == block_len for row in matrix) }
- ${ basis != 'matrix' or all(abs(sum(row)) <= 1e-6 * sum(map(abs, row)) for row in matrix) }
- ${ 1 <= iterations <= 100 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.demodulator(
            noncoherent.PhasorBlock(
                ${block_len}, ${order},
                ${ matrix if basis == 'matrix' else basis },
                labels=${labels}, detector="iterative", iterations=${iterations}),
            align_tag=${align_tag}, input=${input})

documentation: |-
    Demodulates phasor blocks, which are phase-shift keying (PSK) in blocks of samples that sum to zero, with the approximate detector of Chung's paper. It refines its decisions Iterations times, and outputs bits, one in each byte. It is here for comparison: the GLRT Demodulator makes fewer errors and is faster. Block Length, PSK Order, Basis and Bit Labels must match the modulator's.

    Behind a DC Offset Transform with the same Block Length and Basis, set Input to what that block outputs. The decisions are the same as on the samples themselves.

    It takes one sample per symbol and recovers no timing: the input must start at a block boundary, as a Symbol Receiver's output does. If Alignment Tag names a tag, each such tag starts a new block of samples, and an unfinished block before it is dropped.

    The optional gain output gives one estimate of the channel's complex gain for each block.

file_format: 1
