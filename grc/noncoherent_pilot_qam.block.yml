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
    The baseline of the Block QAM Modem: one pilot gives the gain for the rest of its block.
    Give this block's ID to a Modulator, a Demodulator or a Link.

file_format: 1
