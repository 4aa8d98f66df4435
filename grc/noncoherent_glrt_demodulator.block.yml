id: noncoherent_glrt_demodulator
label: GLRT Demodulator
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
-   id: input
    label: Input
    dtype: string
    default: 'samples'
    options: ['samples', 'transform', 'phasors']
    option_labels: ['Samples', 'Transform (G r)', 'Phasors (orthonormal)']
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

outputs:
-   label: bits
    domain: stream
    dtype: ${ 'float' if soft == 'True' else 'byte' }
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
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.demodulator(
            noncoherent.PhasorBlock(
                ${block_len}, ${order},
                ${ matrix if basis == 'matrix' else basis },
                labels=${labels}),
            ${soft}, ${noise_var}, ${align_tag}, input=${input})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    Demodulates phasor blocks, which are phase-shift keying (PSK) in blocks of samples that sum to zero. It uses the exact generalised likelihood ratio test (GLRT), so DC offset, gain and phase may be anything, and may change from block to block. Block Length, PSK Order, Basis and Bit Labels must match the modulator's.

    Behind a DC Offset Transform with the same Block Length and Basis, set Input to what that block outputs. The decisions are the same as on the samples themselves.

    It takes one sample per symbol and recovers no timing: the input must start at a block boundary, as a Symbol Receiver's output does. If Alignment Tag names a tag, each such tag starts a new block of samples, and an unfinished block before it is dropped.

    Output is either bits, one in each byte, or log-likelihood ratios (LLRs), which are positive for 1. LLRs need the Noise Variance of one complex sample.

    The optional gain output gives one estimate of the channel's complex gain for each block.

file_format: 1
