id: noncoherent_dpsk_modulator
label: DPSK Modulator
category: '[Noncoherent]/DPSK'
flags: [python]

parameters:
-   id: order
    label: PSK Order
    dtype: int
    default: '4'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']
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
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.modulator(
            noncoherent.Dpsk(${order}, 2, labels=${labels}, reference=${reference}), ${align_tag})

documentation: |-
    Turns bits, one in each byte, into differential phase-shift keying (DPSK) at one sample per symbol, with no pulse shaping. Labels sets how bits map to phase steps. With Reference Symbol, one sample is sent before the data, for the first step to start from.

    If Alignment Tag names a tag, the transmission starts afresh at each such tag, and an unfinished symbol before it is padded with zeros.

file_format: 1
