id: noncoherent_grass_lattice
label: Grass-Lattice Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '4'
-   id: levels
    label: Levels
    dtype: int
    default: '2'
    options: ['2', '4', '8', '16']
-   id: alpha
    label: Alpha
    dtype: real
    default: '0'
    hide: part

value: >-
    ${ noncoherent.GrassLattice(block_len, levels, alpha) }

asserts:
- ${ 2 <= block_len <= 64 }
- ${ levels in (2, 4, 8, 16) }
- ${ alpha == 0 or 0.001 <= alpha <= 0.45 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.GrassLattice(${block_len}, ${levels}, ${alpha})

documentation: |-
    Blocks that may each arrive with any gain and phase, and need no pilot. A block carries a point of a lattice of 2 (Block Length - 1) dimensions, with so many Levels in each. Alpha is the lattice's distance from the edge of its range, and 0 picks a good one.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator or a Demodulator. It is written in Python, so a Link does not take it; use the Symbol Link between radios.

file_format: 1
