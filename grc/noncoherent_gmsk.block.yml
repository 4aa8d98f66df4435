id: noncoherent_gmsk
label: GMSK Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: sps
    label: Samples a Symbol
    dtype: int
    default: '4'
-   id: beta
    label: BT
    dtype: real
    default: '0.3'
-   id: pulse_len
    label: Pulse Length (symbols)
    dtype: int
    default: '4'
-   id: gain
    label: Channel Gain
    dtype: real
    default: '1'
-   id: phase
    label: Channel Phase (rad)
    dtype: real
    default: '0'

value: >-
    ${ noncoherent.Cpm.gmsk(sps, beta, pulse_len, phase, gain) }

asserts:
- ${ 2 <= sps <= 64 }
- ${ 1 <= pulse_len <= 10 }
- ${ 0.05 <= beta <= 1 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Cpm.gmsk(
            ${sps}, ${beta}, ${pulse_len}, ${phase}, ${gain})

documentation: |-
    Gaussian minimum-shift keying, detected coherently by the Viterbi algorithm. Give this
    block's ID to a Modulator or a Demodulator.

    A decision waits for later symbols, so the last few of a finite stream do not come out.

file_format: 1
