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
    PSK in blocks whose phase may be anything. With a Largest Offset above 0, so may the
    frequency, and a block has two pilots instead of one. Give this block's ID to a Modulator, a
    Demodulator or a Link.

    Pilot Energy is relative to a data symbol's. Sample counts of 0 pick the default grid.

file_format: 1
