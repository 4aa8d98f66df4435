id: noncoherent_coherent
label: Coherent Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: signals
    label: Signals
    dtype: string
    default: 'psk'
    options: ['psk', 'pam', 'qam', 'orthogonal', 'custom']
    option_labels: ['PSK', 'PAM', 'QAM', 'Orthogonal', 'Constellation or codewords']
-   id: order
    label: Order
    dtype: int
    default: '4'
    hide: ${ 'all' if signals == 'custom' else 'none' }
-   id: codewords
    label: Constellation
    dtype: raw
    default: '[1, 1j, -1j, -1]'
    hide: ${ 'none' if signals == 'custom' else 'all' }
-   id: gain
    label: Channel Gain
    dtype: real
    default: '1'
-   id: phase
    label: Channel Phase (rad)
    dtype: real
    default: '0'
-   id: priors
    label: Priors
    dtype: raw
    default: 'None'
    hide: part
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.1'
    hide: ${ 'all' if priors is None else 'none' }

value: >-
    ${ noncoherent.Coherent(codewords if signals == 'custom' else signals, order, gain,
    phase, priors, noise_var) }

asserts:
- ${ order >= 2 and order & (order - 1) == 0 }
- ${ gain > 0 }
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Coherent(
            ${codewords} if ${signals} == 'custom' else ${signals}, ${order}, ${gain}, ${phase},
            ${priors}, ${noise_var})

documentation: |-
    A baseline that is told the Channel Gain and Channel Phase, and picks the likeliest signal. For signals of your own, set Signals to Constellation or codewords, and give Constellation a list of points or the ID of a Constellation Object.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator or a Demodulator. A Link does not take it, since it must be told the channel's phase.

    Priors is None, or a list of how often each signal is sent. A list makes the detector maximum a posteriori (MAP), which needs the Noise Variance of one complex sample.

file_format: 1
