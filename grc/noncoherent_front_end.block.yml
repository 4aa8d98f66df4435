id: noncoherent_front_end
label: Direct-Conversion Front End
category: '[Noncoherent]/Channels'
flags: [python]

parameters:
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '1'
-   id: gain
    label: Gain
    dtype: real
    default: '1'
-   id: phase
    label: Phase (rad)
    dtype: real
    default: '0'
-   id: cfo
    label: Offset (cycles/symbol)
    dtype: real
    default: '0'
-   id: dc
    label: DC
    dtype: complex
    default: '0'
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: clock_ppm
    label: Clock Error (ppm)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: cfo_drift
    label: Offset Drift (per symbol)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: phase_noise
    label: Phase Noise (rad/symbol)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: dc_drift
    label: DC Drift (cycles/symbol)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: dc_step_interval
    label: DC Step Interval (symbols)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: iq_gain_db
    label: IQ Gain (dB)
    category: Converter
    dtype: real
    default: '0'
    hide: part
-   id: iq_phase
    label: IQ Phase (rad)
    category: Converter
    dtype: real
    default: '0'
    hide: part
-   id: clip
    label: Full Scale
    category: Converter
    dtype: real
    default: '0'
    hide: part
-   id: adc_bits
    label: Bits
    category: Converter
    dtype: int
    default: '0'
    hide: part
-   id: drop_interval
    label: Drop Interval (symbols)
    category: Converter
    dtype: real
    default: '0'
    hide: part
-   id: drop_len
    label: Drop Length (samples)
    category: Converter
    dtype: int
    default: '100'
    hide: part
-   id: settling
    label: Settling Offset (cycles/symbol)
    category: Drift
    dtype: real
    default: '0'
    hide: part
-   id: settling_time
    label: Settling Time (symbols)
    category: Drift
    dtype: real
    default: '500'
    hide: part
-   id: echo
    label: Echo
    category: Paths
    dtype: complex
    default: '0'
    hide: part
-   id: echo_delay
    label: Echo Delay (symbols)
    category: Paths
    dtype: real
    default: '4'
    hide: part
-   id: delay_spread
    label: Delay Spread (symbols)
    category: Paths
    dtype: real
    default: '0'
    hide: part
-   id: response
    label: Response (8 taps/symbol)
    category: Paths
    dtype: complex_vector
    default: '[]'
    hide: part
-   id: profile
    label: Profile
    category: Paths
    dtype: string
    default: ''
    options: ['', 'exponential', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d', 'tdl-e', 'watterson']
    option_labels: ['None', 'Exponential', '3GPP TDL-A', '3GPP TDL-B', '3GPP TDL-C', '3GPP TDL-D', '3GPP TDL-E', 'Watterson']
    hide: part
-   id: doppler
    label: Doppler (cycles/symbol)
    category: Paths
    dtype: real
    default: '0'
    hide: part
-   id: tones
    label: Tone Amplitudes
    category: Interference
    dtype: complex_vector
    default: '[]'
    hide: part
-   id: tone_freqs
    label: Tone Frequencies (cycles/symbol)
    category: Interference
    dtype: real_vector
    default: '[]'
    hide: part
-   id: collision_var
    label: Collision Variance
    category: Interference
    dtype: real
    default: '100'
    hide: part
-   id: collision_interval
    label: Collision Interval (symbols)
    category: Interference
    dtype: real
    default: '0'
    hide: part
-   id: collision_len
    label: Collision Length (symbols)
    category: Interference
    dtype: real
    default: '500'
    hide: part
-   id: gain_step_db
    label: Gain Step (dB)
    category: Converter
    dtype: real
    default: '-20'
    hide: part
-   id: gain_step_interval
    label: Gain Step Interval (symbols)
    category: Converter
    dtype: real
    default: '0'
    hide: part
-   id: mirror
    label: Swap I and Q
    category: Converter
    dtype: bool
    default: 'False'
    hide: part
-   id: leak
    label: Carrier Leak
    category: Sender
    dtype: complex
    default: '0'
    hide: part
-   id: image
    label: Image
    category: Sender
    dtype: complex
    default: '0'
    hide: part
-   id: saturation
    label: Saturation Amplitude
    category: Sender
    dtype: real
    default: '0'
    hide: part
-   id: click_var
    label: Click Variance
    category: Interference
    dtype: real
    default: '1000'
    hide: part
-   id: click_interval
    label: Click Interval (symbols)
    category: Interference
    dtype: real
    default: '0'
    hide: part
-   id: retune_interval
    label: Retune Interval (symbols)
    category: Drift
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sps >= 1 }
- ${ gain >= 0 and noise_var >= 0 and phase_noise >= 0 and seed >= 0 }
- ${ abs(clock_ppm) <= 1000 }
- ${ dc_step_interval >= 0 and drop_interval >= 0 and drop_len >= 1 }
- ${ clip >= 0 and 0 <= adc_bits <= 24 }
- ${ adc_bits == 0 or clip > 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.front_end(
            seed=${seed},
            sps=${sps},
            gain=${gain},
            phase=${phase},
            cfo=${cfo},
            dc=${dc},
            noise_var=${noise_var},
            clock_ppm=${clock_ppm},
            cfo_drift=${cfo_drift},
            phase_noise=${phase_noise},
            dc_drift=${dc_drift},
            dc_step_interval=${dc_step_interval},
            iq_gain_db=${iq_gain_db},
            iq_phase=${iq_phase},
            clip=${clip},
            adc_bits=${adc_bits},
            drop_interval=${drop_interval},
            drop_len=${drop_len},
            settling=${settling},
            settling_time=${settling_time},
            echo=${echo},
            echo_delay=${echo_delay},
            delay_spread=${delay_spread},
            response=${response},
            profile=${profile},
            doppler=${doppler},
            tones=${tones},
            tone_freqs=${tone_freqs},
            collision_var=${collision_var},
            collision_interval=${collision_interval},
            collision_len=${collision_len},
            gain_step_db=${gain_step_db},
            gain_step_interval=${gain_step_interval},
            mirror=${mirror},
            leak=${leak},
            image=${image},
            saturation=${saturation},
            click_var=${click_var},
            click_interval=${click_interval},
            retune_interval=${retune_interval})
    callbacks:
    - set_sps(${sps})
    - set_gain(${gain})
    - set_phase(${phase})
    - set_cfo(${cfo})
    - set_dc(${dc})
    - set_noise_var(${noise_var})
    - set_clock_ppm(${clock_ppm})
    - set_cfo_drift(${cfo_drift})
    - set_phase_noise(${phase_noise})
    - set_dc_drift(${dc_drift})
    - set_dc_step_interval(${dc_step_interval})
    - set_iq_gain_db(${iq_gain_db})
    - set_iq_phase(${iq_phase})
    - set_clip(${clip})
    - set_adc_bits(${adc_bits})
    - set_drop_interval(${drop_interval})
    - set_drop_len(${drop_len})
    - set_settling(${settling})
    - set_settling_time(${settling_time})
    - set_echo(${echo})
    - set_echo_delay(${echo_delay})
    - set_delay_spread(${delay_spread})
    - set_response(${response})
    - set_profile(${profile})
    - set_doppler(${doppler})
    - set_tones(${tones})
    - set_tone_freqs(${tone_freqs})
    - set_collision_var(${collision_var})
    - set_collision_interval(${collision_interval})
    - set_collision_len(${collision_len})
    - set_gain_step_db(${gain_step_db})
    - set_gain_step_interval(${gain_step_interval})
    - set_mirror(${mirror})
    - set_leak(${leak})
    - set_image(${image})
    - set_saturation(${saturation})
    - set_click_var(${click_var})
    - set_click_interval(${click_interval})
    - set_retune_interval(${retune_interval})

documentation: |-
    Simulates a radio channel and a direct-conversion receiver. In order, it applies the sender's image, carrier leak, saturation and oscillator settling, echoes and fading, clock error, gain, phase and carrier offset, interfering tones, collisions and clicks, IQ imbalance, DC offset, noise, gain steps, swapped I and Q, clipping, quantisation and dropped samples. The defaults change nothing, and the same Seed gives the same output.

    Times and frequencies are in symbols, so set Samples/Symbol to match your signal. A frequency in cycles/symbol is hertz divided by the symbol rate. Variances are those of one complex sample.

    Echo is the complex gain of a second path, relative to the first. With a Profile, each path of the Delay Spread fades by itself, at the rate of Doppler; without one they keep the signal's power, and Doppler fades them together. Image is the complex gain of the signal's mirror image, and Carrier Leak is DC that the sender adds while its input is not silent. A collision is a burst of noise, and a click is one sample of it. After each Retune Interval, what Offset Drift has added is taken off again. Each other Interval is the mean time between random events. Full Scale is the level at which I and Q clip, and Bits is the converter's resolution. An Interval, Saturation Amplitude, Full Scale or Bits of 0 switches that effect off.

file_format: 1
