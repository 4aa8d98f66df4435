id: noncoherent_tagged_burst_timer
label: Tagged Burst Timer
category: '[Noncoherent]/Symbol Link'
flags: [python]

parameters:
-   id: radio
    label: USRP Sink ID
    dtype: string
    default: 'usrp_sink'
-   id: length_tag
    label: Length Tag
    dtype: string
    default: 'burst_len'
-   id: channels
    label: Channels
    dtype: int
    default: '1'
    hide: part
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.02'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ channels }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ channels }

asserts:
- ${ 1 <= channels <= 8 }
- ${ len(length_tag) > 0 }
- ${ 0.001 <= lead <= 0.4 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.tagged_burst_timer(
            lambda: getattr(self, ${radio}), ${length_tag}, ${channels}, ${lead})

documentation: |-
    Gives each burst of a stream the time at which a USRP is to send it: at least Lead ahead of the radio's clock, and after the burst before it. Two channels stay aligned only if their bursts are timed. Raise Lead if the radio reports late bursts.

    Put it between a Symbol Transmitter and the USRP Sink. Length Tag must be the transmitter's, and the sink's TSB tag.

file_format: 1
