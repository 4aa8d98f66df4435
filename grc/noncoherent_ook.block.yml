id: noncoherent_ook
label: On-Off Keying Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: detector
    label: Rule
    dtype: string
    default: 'high-snr'
    options: ['high-snr', 'bessel']
    option_labels: ['High SNR', 'Bessel (exact)']
-   id: gain
    label: Channel Gain
    dtype: real
    default: '1'
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.1'
    hide: ${ 'none' if detector == 'bessel' else 'all' }

value: >-
    ${ noncoherent.Ook(detector, gain, noise_var) }

asserts:
- ${ gain > 0 }
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Ook(
            ${detector}, ${gain}, ${noise_var})

documentation: |-
    One sample a bit, detected by its size against the Channel Gain. Give this block's ID to a
    Modulator, a Demodulator or a Link.

file_format: 1
