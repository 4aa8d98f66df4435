id: noncoherent_block_psk
label: Block PSK Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: block_len
    label: Block Length
    dtype: int
    default: '8'
-   id: order
    label: PSK Order
    dtype: int
    default: '2'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'uniform', 'pilot', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Uniform sampling', 'Pilot only', 'Exhaustive']
-   id: max_cfo
    label: Largest Offset (cycles/symbol)
    dtype: real
    default: '0'
-   id: pilot_energy
    label: Pilot Energy
    dtype: real
    default: '1'
-   id: estimator
    label: Frequency Estimator
    dtype: string
    default: 'fft'
    options: ['fft', 'lr']
    option_labels: ['FFT', 'Luise-Reggiannini']
    hide: ${ 'part' if detector == 'uniform' else 'all' }
-   id: phase_samples
    label: Phase Samples
    dtype: int
    default: '0'
    hide: ${ 'part' if detector == 'uniform' else 'all' }
-   id: cfo_samples
    label: Offset Samples
    dtype: int
    default: '0'
    hide: ${ 'part' if detector == 'uniform' else 'all' }

value: >-
    ${ noncoherent.BlockPsk(block_len, order, detector, max_cfo, pilot_energy,
    estimator, phase_samples, cfo_samples) }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 0 <= max_cfo <= 0.5 }
- ${ (3 <= block_len <= 256) if max_cfo else (2 <= block_len <= 1024) }
- ${ pilot_energy > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.BlockPsk(
            ${block_len}, ${order}, ${detector}, ${max_cfo}, ${pilot_energy},
            ${estimator}, ${phase_samples}, ${cfo_samples})

documentation: |-
    Phase-shift keying (PSK) in blocks of Block Length samples, each of which may arrive with any phase. A block starts with one known symbol, the pilot. If Largest Offset is above 0, each block may also have its own carrier offset up to that size, and starts with two pilots. This modem does not remove DC.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    Pilot Energy is relative to a data symbol's. The Detector GLRT, the generalised likelihood ratio test, is exact. Uniform sampling tries a grid of Phase Samples by Offset Samples, where 0 picks the default number.

file_format: 1
