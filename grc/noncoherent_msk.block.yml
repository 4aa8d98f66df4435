id: noncoherent_msk
label: MSK Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: sps
    label: Samples a Symbol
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
    ${ noncoherent.Cpm.msk(sps, phase, gain) }

asserts:
- ${ 2 <= sps <= 64 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Cpm.msk(
            ${sps}, ${phase}, ${gain})

documentation: |-
    Minimum-shift keying (MSK), detected coherently by the Viterbi algorithm. The receiver must start at the first sample, and be told the Channel Phase. Only soft output needs the Channel Gain.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator or a Demodulator. A Link does not take it, since it must be told the channel's phase.

    Each decision waits for later symbols, so the last few symbols of a finite stream do not come out unless you pad it.

file_format: 1
