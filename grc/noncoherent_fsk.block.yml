id: noncoherent_fsk
label: Orthogonal FSK Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '2'
    options: ['2', '4', '8', '16', '32', '64', '128', '256']
    option_labels: ['2-FSK', '4-FSK', '8-FSK', '16-FSK', '32-FSK', '64-FSK', '128-FSK', '256-FSK']
-   id: spacing
    label: Tone Spacing (cycles/symbol)
    dtype: int
    default: '1'
-   id: block_len
    label: Samples a Symbol
    dtype: int
    default: '0'

value: >-
    ${ noncoherent.Fsk(order, spacing, block_len) }

asserts:
- ${ spacing >= 1 }
- ${ order * spacing <= (block_len or order * spacing) <= min(1024, 65536 // order) }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Fsk(
            ${order}, ${spacing}, ${block_len})

documentation: |-
    Frequency-shift keying (FSK) with orthogonal tones, detected with no knowledge of the channel's gain or phase. With an even Tone Spacing, a DC offset does no harm either.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    Samples a Symbol must be at least Order times Tone Spacing, and 0 picks that number.

file_format: 1
