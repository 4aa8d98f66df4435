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
    Turns bits, one in each byte, into the samples of any modem of this module, with one output for each transmit antenna. It adds no preamble or pulse-shaping filter; the Packet Transmitter does.

    Modem is the ID of a modem variable, such as a Phasor Block Modem, or an expression such as noncoherent.modem("phasor-block:order=8").

    A modem takes its bits in blocks of a fixed size. If Alignment Tag names a tag, each such tag starts a new block of bits, and an unfinished block before it is padded with zeros.

file_format: 1
