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
    Sends one of your own waveforms for each group of bits, and detects it without knowing the channel's phase. Codewords is a list with one row of samples for each waveform, or the ID of a Constellation Object. The number of waveforms must be a power of two, and no two may differ only in phase.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    Rule, Channel Gain and Noise Variance matter only if the waveforms differ in energy. The Bessel Rule is maximum likelihood, and needs the Noise Variance of one complex sample. High SNR approximates it without that.

file_format: 1
