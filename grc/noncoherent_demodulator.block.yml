id: noncoherent_demodulator
label: Demodulator
category: '[Noncoherent]/Modems'
flags: [python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: 'noncoherent.PhasorBlock()'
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
-   id: rx_antennas
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: part
-   id: align_tag
    label: Alignment Tag
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: bits
    domain: stream
    dtype: ${ 'float' if soft == 'True' else 'byte' }
-   label: gain
    domain: stream
    dtype: complex
    optional: true
-   label: cfo
    domain: stream
    dtype: float
    optional: true
    hide: ${ not getattr(modem, 'max_cfo', 0) }

asserts:
- ${ hasattr(modem, 'bits_per_block') }
- ${ noise_var > 0 }
- ${ 1 <= rx_antennas <= 8 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.demodulator(${modem}, ${soft}, ${noise_var}, ${align_tag}, ${rx_antennas})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    The samples of any modem to bits, or to LLRs that are positive for 1. Modem is the ID of a
    modem block, or an expression such as noncoherent.modem("phasor-block:order=8").

    Block PSK with an offset also has a cfo output, which needs gain connected. The optional
    second output is each block's estimate of the channel's complex gain. A tag named by
    Alignment Tag starts a new block, and an unfinished one is dropped.

file_format: 1
