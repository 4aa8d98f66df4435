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
    Differential phase-shift keying (DPSK), which carries its data in the phase step from one symbol to the next.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link. A Link needs the Reference Symbol, which is one sample sent before the data.

    Window is the number of samples that are detected together. 2 is conventional differential detection. A longer window makes fewer errors, as long as the channel's phase is steady over it.

file_format: 1
