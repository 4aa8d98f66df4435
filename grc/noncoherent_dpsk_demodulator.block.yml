id: noncoherent_dpsk_demodulator
label: DPSK Demodulator
category: '[Noncoherent]/DPSK'
flags: [python]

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
-   id: soft
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Bits', 'LLRs']
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.1'
    hide: ${ 'none' if soft == 'True' else 'all' }
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   label: bits
    domain: stream
    dtype: ${ 'float' if soft == 'True' else 'byte' }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 2 <= window <= 1024 }
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.demodulator(
            noncoherent.Dpsk(${order}, ${window}, ${detector}, ${labels}, ${reference}),
            ${soft}, ${noise_var}, ${align_tag})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    Differential PSK at one sample a symbol to bits, or to LLRs that are positive for 1. A
    Window of 2 is conventional detection; longer ones make fewer errors while the phase is
    steady over them.

    To replace the stock detector, choose the stock modulator's Labels and no Reference Symbol.

    A tag named by Alignment Tag starts a new block, and an unfinished one is dropped.

file_format: 1
