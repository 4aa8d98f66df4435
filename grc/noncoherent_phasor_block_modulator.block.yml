id: noncoherent_phasor_block_modulator
label: Phasor Block Modulator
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
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 3 <= block_len <= 1024 }
- ${ basis != 'matrix' or 2 <= len(matrix) < block_len }
- ${ basis != 'matrix' or all(len(row) == block_len for row in matrix) }
- ${ basis != 'matrix' or all(abs(sum(row)) <= 1e-6 * sum(map(abs, row)) for row in matrix) }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.modulator(
            noncoherent.PhasorBlock(
                ${block_len}, ${order},
                ${ matrix if basis == 'matrix' else basis },
                labels=${labels}),
            ${align_tag})

documentation: |-
    Turns bits, one in each byte, into phasor blocks: phase-shift keying (PSK) in blocks of samples that sum to zero, so that a receiver can discard its DC offset. The output has one sample per symbol and a mean power of 1. On a built-in basis, a block of Block Length samples carries two fewer data symbols than samples.

    Basis is the set of zero-sum waveforms that carry the symbols. Householder is the fastest, has the lowest peaks and tolerates carrier offset best. Difference and Reference are Examples One and Two of Chung's paper. Matrix takes your own independent rows, each of which must sum to zero.

    Bit Labels says whether bits select each symbol's phase against the block's known first symbol, the pilot, or the phase step from the symbol before. Choose steps if LLRs go straight to a decoder.

    If Alignment Tag names a tag, each such tag starts a new block of bits, and an unfinished block before it is padded with zeros.

file_format: 1
