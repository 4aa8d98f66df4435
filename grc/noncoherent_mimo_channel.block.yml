id: noncoherent_mimo_channel
label: MIMO Fading Channel
category: '[Noncoherent]/Channels'
flags: [python]

parameters:
-   id: tx_antennas
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: rx_antennas
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: rician_k
    label: Rician K
    dtype: real
    default: '0'
-   id: doppler
    label: Doppler (cycles/symbol)
    dtype: real
    default: '0.001'
-   id: delay_spread
    label: Delay Spread (symbols)
    dtype: real
    default: '0'
    hide: part
-   id: profile
    label: Profile
    dtype: string
    default: ''
    options: ['', 'exponential', 'tdl-a', 'tdl-b', 'tdl-c', 'tdl-d', 'tdl-e', 'watterson']
    option_labels: ['None', 'Exponential', '3GPP TDL-A', '3GPP TDL-B', '3GPP TDL-C', '3GPP TDL-D', '3GPP TDL-E', 'Watterson']
    hide: part
-   id: cfo
    label: Offset (cycles/symbol)
    dtype: real
    default: '0'
-   id: dc
    label: DC
    dtype: raw
    default: '0'
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '1'
    hide: part
-   id: coherence
    label: Redraw Interval (symbols)
    dtype: real
    default: '0'
    hide: part
-   id: cfo_walk
    label: Offset Walk
    dtype: real
    default: '0'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= tx_antennas <= 8 and 1 <= rx_antennas <= 8 }
- ${ 0 <= doppler <= 0.5 }
- ${ 0 <= delay_spread <= 8 }
- ${ sps >= 1 }
- ${ min(rician_k, noise_var, coherence, cfo_walk, seed) >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.mimo_channel(
            ${tx_antennas}, ${rx_antennas},
            seed=${seed},
            rician_k=${rician_k},
            doppler=${doppler},
            delay_spread=${delay_spread},
            profile=${profile},
            cfo=${cfo},
            dc=${dc},
            noise_var=${noise_var},
            sps=${sps},
            coherence=${coherence},
            cfo_walk=${cfo_walk})
    callbacks:
    - set_rician_k(${rician_k})
    - set_doppler(${doppler})
    - set_delay_spread(${delay_spread})
    - set_profile(${profile})
    - set_cfo(${cfo})
    - set_dc(${dc})
    - set_noise_var(${noise_var})
    - set_sps(${sps})
    - set_coherence(${coherence})
    - set_cfo_walk(${cfo_walk})

documentation: |-
    Simulates a multiple-input multiple-output (MIMO) channel, with one input for each transmit antenna and one output for each receive antenna. The channel between each pair of antennas fades independently, and has a mean power of 1. It is flat unless it has an RMS Delay Spread, whose paths follow the Profile, or else an exponential one. Carrier offset, DC offset and noise follow.

    A Rician K of 0 gives Rayleigh fading. Doppler is the largest shift of the Jakes spectrum, and 0 keeps the paths constant. If Redraw Interval is above 0, all paths take new random values that often.

    With an Offset Walk, the carrier offset takes a random step, of up to half that size either way, each time all the transmit antennas have had their turn. DC is one value, or a list of one for each receive antenna. Noise Variance is that of one complex sample.

file_format: 1
