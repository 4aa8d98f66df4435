id: noncoherent_symbol_tx
label: Symbol Transmitter
category: '[Noncoherent]/Symbol Link'
flags: [python]

parameters:
-   id: link
    label: Symbol Link
    dtype: raw
    default: 'noncoherent.SymbolLink(4096)'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: part
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.25'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ getattr(link, 'tx_antennas', 1) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ getattr(link, 'tx_antennas', 1) }

asserts:
- ${ hasattr(link, 'bits_for') }
- ${ amplitude >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.symbol_tx(${link}, ${length_tag}, ${amplitude})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    Sends a modulator's symbols in bursts that a Symbol Receiver can find. Symbol Link is the ID of a Symbol Link block.

    The tag symbol_burst, which Known Bits writes, starts a burst and gives its number. Without it the numbers count up from 0. A burst that is cut short is filled with zeros.

    Every sample is multiplied by Amplitude, so all bursts have the same level. A radio clips at 1, and phasor blocks peak up to 11 dB above their mean, so 0.25 is safe.

    Bursts carry the Length Tag or, without one, tx_sob and tx_eob. For a USRP, give this block, a Tagged Burst Timer and the sink the same Length Tag.

file_format: 1
