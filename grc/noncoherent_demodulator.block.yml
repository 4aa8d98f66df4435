id: noncoherent_demodulator
label: Demodulator
category: '[Noncoherent]/Modems'
flags: [python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: 'noncoherent.PhasorBlock()'
-   id: input
    label: Input
    dtype: string
    default: 'samples'
    options: ['samples', 'transform', 'phasors']
    option_labels: ['Samples', 'Transform (G r)', 'Phasors (orthonormal)']
    hide: ${ 'all' if getattr(modem, 'basis', None) is None and input == 'samples' else 'none' }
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
    hide: ${ not getattr(modem, '_has_estimates', True) }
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
        noncoherent.demodulator(${modem}, ${soft}, ${noise_var}, ${align_tag}, ${rx_antennas}, ${input})
    callbacks:
    - set_noise_var(${noise_var})

documentation: |-
    Demodulates with any modem of this module. Modem is the ID of a modem variable, such as a Phasor Block Modem, or an expression such as noncoherent.modem("phasor-block:order=8"). There is one input for each receive antenna; space-time modems, FSK, codebooks, Training Sequence PSK and DPSK at window 2 take more than one.

    Behind a DC Offset Transform with the modem's basis, set Input to what that block outputs.

    It recovers no timing: the input must start at the boundary of one of the modem's blocks of samples, as a Symbol Receiver's output does. If Alignment Tag names a tag, each such tag starts a new block of samples, and an unfinished block before it is dropped.

    Output is either bits, one in each byte, or log-likelihood ratios (LLRs), which are positive for 1. LLRs need the Noise Variance of one complex sample.

    The optional gain output gives one estimate of the channel's complex gain for each block. Only the Phasor Block, Training Sequence PSK, Block PSK, Block QAM, Block PAM and Pilot-Assisted QAM modems make this estimate. With any other modem, leave gain unconnected.

    A further output, cfo, appears only for a Block PSK Modem whose Largest Offset is above 0. It gives each block's carrier offset in cycles per sample, and needs gain to be connected too.

file_format: 1
