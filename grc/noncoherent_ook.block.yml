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
    On-off keying at one sample a bit. The detector compares each sample's magnitude with a threshold, so it needs the magnitude of the Channel Gain, but not its phase. The Bessel Rule is maximum likelihood, and needs the Noise Variance of one complex sample. High SNR approximates it without that.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

file_format: 1
