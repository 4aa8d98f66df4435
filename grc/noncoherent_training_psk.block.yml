id: noncoherent_training_psk
label: Training Sequence PSK Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '32'
-   id: order
    label: PSK Order
    dtype: int
    default: '4'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']
-   id: training_len
    label: Training Length
    dtype: int
    default: '4'

value: >-
    ${ noncoherent.TrainingPsk(block_len, order, training_len) }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 2 <= training_len < block_len <= 1024 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.TrainingPsk(${block_len}, ${order}, ${training_len})

documentation: |-
    Phase-shift keying (PSK) in blocks of Block Length samples, of which the first Training Length are known. The receiver estimates DC offset, gain and phase from those, and detects the rest coherently. This is the conventional baseline for the Phasor Block Modem.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

file_format: 1
