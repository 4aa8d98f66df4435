id: noncoherent_dc_transform
label: DC Offset Transform
category: '[Noncoherent]/Phasor Blocks'
flags: [python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: 'None'
    hide: ${ 'part' if modem is None else 'none' }
-   id: block_len
    label: Block Length
    dtype: int
    default: '16'
    hide: ${ 'none' if modem is None else 'all' }
-   id: basis
    label: Basis
    dtype: enum
    default: '"difference"'
    options: ['"difference"', '"reference"', '"householder"', 'matrix']
    option_labels: ['Difference', 'Reference', 'Householder', 'Matrix']
    hide: ${ 'none' if modem is None else 'all' }
-   id: matrix
    label: Matrix
    dtype: raw
    default: '[[1, -1, 0], [0, 1, -1]]'
    hide: ${ 'none' if modem is None and basis == 'matrix' else 'all' }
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
- ${ modem is None or getattr(modem, 'basis', None) is not None }
- ${ 3 <= block_len <= 1024 }
- ${ basis != 'matrix' or 2 <= len(matrix) < block_len }
- ${ basis != 'matrix' or all(len(row) == block_len for row in matrix) }
- ${ basis != 'matrix' or all(abs(sum(row)) <= 1e-6 * sum(map(abs, row)) for row in matrix) }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        % if modem == 'None':
        noncoherent.dc_transform(
            ${block_len}, ${ matrix if basis == 'matrix' else basis }, ${orthonormal}, ${align_tag})
        % else:
        noncoherent.dc_transform(${modem}.block_len, ${modem}.basis, ${orthonormal}, ${align_tag})
        % endif

documentation: |-
    Removes any DC that is constant over a block of samples. Each block gives one output fewer than it has samples, or one for each row of a matrix. Set Output to Phasors to see the constellation of a phasor block signal. A demodulator behind it must have its Input set to the same.

    Modem is the ID of a modem block whose Block Length and Basis are to be used, so that they are set in one place. With None they are set here.

    The basis is the set of patterns, each summing to zero, that a block is compared with. Difference and Reference are Examples One and Two of Chung's paper. Householder is the fastest, has the lowest peaks and tolerates carrier offset best. Matrix takes any independent rows that each sum to zero.

    A tag named by Alignment Tag starts a new block, and an unfinished one is dropped.

file_format: 1
