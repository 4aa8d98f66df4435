id: noncoherent_cpm
label: CPM Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '2'
    options: ['2', '4', '8', '16']
-   id: index
    label: Modulation Index
    dtype: real
    default: '0.5'
-   id: pulse
    label: Pulse
    dtype: string
    default: 'rect'
    options: ['rect', 'cosine', 'spectral-cosine', 'tamed', 'gaussian']
    option_labels: ['Rectangular', 'Raised cosine', 'Spectral raised cosine', 'Tamed FM', 'Gaussian']
-   id: pulse_len
    label: Pulse Length (symbols)
    dtype: int
    default: '1'
-   id: beta
    label: BT or Roll-Off
    dtype: real
    default: '0.3'
    hide: ${ 'none' if pulse in ('gaussian', 'spectral-cosine') else 'all' }
-   id: sps
    label: Samples a Symbol
    dtype: int
    default: '4'
-   id: delay
    label: Decision Delay (symbols)
    dtype: int
    default: '0'
    hide: part
-   id: gain
    label: Channel Gain
    dtype: real
    default: '1'
-   id: phase
    label: Channel Phase (rad)
    dtype: real
    default: '0'

value: >-
    ${ noncoherent.Cpm(order, index, pulse, pulse_len, beta, sps, delay, phase, gain) }

asserts:
- ${ max(1, index * (order - 1)) < sps <= 64 }
- ${ 1 <= pulse_len <= 10 }
- ${ 0 < index <= 4 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Cpm(
            ${order}, ${index}, ${pulse}, ${pulse_len}, ${beta}, ${sps}, ${delay}, ${phase},
            ${gain})

documentation: |-
    Continuous phase modulation (CPM), as GNU Radio's own Continuous Phase Modulation block sends it, detected coherently by the Viterbi algorithm. The receiver must start at the first sample, and be told the Channel Phase. Only soft output needs the Channel Gain.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator or a Demodulator. A Link does not take it, since it must be told the channel's phase.

    Each decision waits for later symbols, so the last few symbols of a finite stream do not come out unless you pad it. Decision Delay is the length of that wait, and 0 picks one that is long enough.

file_format: 1
