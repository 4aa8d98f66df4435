id: noncoherent_modulator
label: Modulator
category: '[Noncoherent]/Modems'
flags: [python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: 'noncoherent.PhasorBlock()'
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
    multiplicity: ${ getattr(modem, 'tx_antennas', 1) }

asserts:
- ${ hasattr(modem, 'bits_per_block') }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.modulator(${modem}, ${align_tag})

documentation: |-
    Bits, one in each byte, to the samples of any modem, with one output an antenna. Modem is
    the ID of a modem block, or an expression such as noncoherent.modem("phasor-block:order=8").

    A tag named by Alignment Tag starts a new block, and an unfinished one is padded with zeros.

file_format: 1
