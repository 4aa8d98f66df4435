id: noncoherent_known_bits
label: Known Bits
category: '[Noncoherent]/Symbol Link'
flags: [python]

parameters:
-   id: burst_bits
    label: Bits in a Burst
    dtype: int
    default: '7168'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: bursts
    label: Bursts
    dtype: int
    default: '0'
    hide: ${ 'none' if bursts else 'part' }

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ 1 <= burst_bits <= 1 << 24 }
- ${ seed >= 0 and bursts >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.known_bits(${burst_bits}, ${seed}, ${bursts})

documentation: |-
    Random bits, one in each byte, that an Error Counter can work out from the Seed and the number of their burst. The first bit of each burst has the tag symbol_burst with that number.

    Set Bits in a Burst to what the modulator fits into one burst of the Symbol Link: air.bits_for(modem), where air is that block's ID, and modem is a modem block's ID or a modem's text in quotes. The default suits the default Phasor Block Modulator and Symbol Link.

    The stream ends after so many Bursts, or never if that is 0.

file_format: 1
