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
    Demodulates differential phase-shift keying (DPSK) at one sample per symbol, after timing recovery.

    Window is the number of samples that are detected together. 2 is conventional differential detection. A longer window makes fewer errors, as long as the channel's phase is steady over it.

    Output is either bits, one in each byte, or log-likelihood ratios (LLRs), which are positive for 1. LLRs need the Noise Variance of one complex sample.

    To receive GNU Radio's own differential Constellation Modulator, set Labels to As the stock modulator, and Reference Symbol to No.

    If Alignment Tag names a tag, detection starts afresh at each such tag, and an unfinished window before it is dropped.

file_format: 1
