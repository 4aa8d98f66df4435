id: noncoherent_pilot_qam
label: Pilot-Assisted QAM Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '7'
-   id: order
    label: Order
    dtype: int
    default: '16'
    options: ['4', '16', '64', '256']
    option_labels: ['4-QAM', '16-QAM', '64-QAM', '256-QAM']
-   id: basis
    label: DC-Free Basis
    dtype: string
    default: 'none'
    options: ['none', 'householder', 'difference', 'reference']
    option_labels: ['None', 'Householder', 'Difference', 'Reference']

value: >-
    ${ noncoherent.PilotQam(block_len, order, None if basis == 'none' else basis) }

asserts:
- ${ (2 if basis == 'none' else 3) <= block_len <= 128 }
- ${ order in (4, 16, 64, 256) }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.PilotQam(
            ${block_len}, ${order}, None if ${basis} == 'none' else ${basis})

documentation: |-
    Quadrature amplitude modulation (QAM) in blocks of Block Length samples. Each block starts with one known symbol, the pilot, which gives the channel's gain and phase for the rest. With a DC-Free Basis, each block may have any DC offset too. This is the conventional baseline for the Block QAM Modem.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

file_format: 1
