id: noncoherent_dpsk
label: DPSK Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: order
    label: PSK Order
    dtype: int
    default: '4'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']
-   id: window
    label: Window
    dtype: int
    default: '8'
-   id: detector
    label: Detector
    dtype: string
    default: 'msdd'
    options: ['msdd', 'feedback']
    option_labels: ['Multiple-symbol (exact)', 'Decision feedback']
-   id: labels
    label: Labels
    dtype: string
    default: 'gray'
    options: ['gray', 'natural', 'gnuradio']
    option_labels: ['Gray', 'Natural', 'As the stock modulator']
-   id: reference
    label: Reference Symbol
    dtype: bool
    default: 'True'
    hide: part
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

value: >-
    ${ noncoherent.Dpsk(order, window, detector, labels, reference) }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 2 <= window <= 1024 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Dpsk(${order}, ${window}, ${detector}, ${labels}, ${reference})

documentation: |-
    Differential PSK. Give this block's ID to a Modulator, a Demodulator or a Link. A Window of
    2 is conventional detection; longer ones make fewer errors while the phase is steady over
    them.

file_format: 1
