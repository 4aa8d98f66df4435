id: noncoherent_symbol_rx
label: Symbol Receiver
category: '[Noncoherent]/Symbol Link'
flags: [python]

parameters:
-   id: link
    label: Symbol Link
    dtype: raw
    default: 'noncoherent.SymbolLink(4096)'
-   id: rx_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if rx_antennas == 1 else 'none' }
-   id: remove_dc
    label: Remove DC
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: remove_cfo
    label: Remove Offset
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

asserts:
- ${ hasattr(link, 'bits_for') }
- ${ 1 <= rx_antennas <= 8 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.symbol_rx(${link}, ${rx_antennas},
            ['dc'] * bool(${remove_dc}) + ['cfo'] * bool(${remove_cfo}))
    callbacks:
    - set_remove(['dc'] * bool(${remove_dc}) + ['cfo'] * bool(${remove_cfo}))

documentation: |-
    Finds the bursts of a Symbol Transmitter, and outputs their symbols, one burst after another, ready for a demodulator. All antennas get the same timing. Symbol Link is the ID of a Symbol Link block.

    Gain, phase, DC and carrier offset stay in the symbols as the radio delivered them, so put no DC blocker in front. Remove what your modem does not tolerate: the offset for phasor blocks, DC for modified DUSTM, and both for DPSK. With only the offset removed, DC stays at 0 Hz, as if you had retuned the radio.

    The first symbol of each burst has the tag symbol_burst with its number. The demodulators of this module start afresh there, with no Alignment Tag set. Its other tags are start (a sample index), cfo (cycles per symbol), dc, amplitude and snr_db (Es/N0). Multiply by Tag Value takes the gain out with the tag inverse_amplitude.

file_format: 1
