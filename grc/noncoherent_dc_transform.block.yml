id: noncoherent_dc_transform
label: DC Offset Transform
category: '[Noncoherent]/Phasor Blocks'
flags: [python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '16'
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
-   id: orthonormal
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Differences (G r)', 'Phasors (orthonormal)']
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 3 <= block_len <= 1024 }
- ${ basis != 'matrix' or 2 <= len(matrix) < block_len }
- ${ basis != 'matrix' or all(len(row) == block_len for row in matrix) }
- ${ basis != 'matrix' or all(abs(sum(row)) <= 1e-6 * sum(map(abs, row)) for row in matrix) }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.dc_transform(
            ${block_len}, ${ matrix if basis == 'matrix' else basis }, ${orthonormal}, ${align_tag})

documentation: |-
    Removes any DC that is constant over a block. A block of K samples gives K - 1 outputs, or
    one for each row of a matrix. Choose Phasors to see the constellation of a phasor block
    signal.

    Difference and Reference are Chung's Examples One and Two. Householder is the fastest, has
    the lowest peaks and tolerates carrier offset best. Matrix takes any independent rows that each
    sum to zero.

    A tag named by Alignment Tag starts a new block, and an unfinished one is dropped.

file_format: 1
