id: noncoherent_codebook
label: Codebook Modem
category: '[Noncoherent]/Classical Modems'
flags: [show_id, python]

parameters:
-   id: codewords
    label: Codewords
    dtype: raw
    default: '[[1, 1], [1, -1]]'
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
    ${ noncoherent.Codebook(codewords, detector, gain, noise_var) }

asserts:
- ${ gain > 0 }
- ${ noise_var > 0 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Codebook(
            ${codewords}, ${detector}, ${gain}, ${noise_var})

documentation: |-
    Noncoherent maximum-likelihood detection of any signals: one row of samples for each label,
    or a Constellation Object. Their number is a power of two. Give this block's ID to a
    Modulator, a Demodulator or a Link.

    Rule, Channel Gain and Noise Variance matter only if the energies differ.

file_format: 1
