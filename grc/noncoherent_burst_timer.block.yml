id: noncoherent_burst_timer
label: Burst Timer
category: '[Noncoherent]/Packets'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: 'noncoherent.Link()'
-   id: radio
    label: USRP Sink ID
    dtype: string
    default: 'usrp_sink'

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: message
    id: pdus

asserts:
- ${ hasattr(link, 'transmit') }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.burst_timer(${link}, lambda: getattr(self, ${radio}))

documentation: |-
    Gives each PDU a tx_time a little ahead of the USRP's clock and after the burst before it.
    Put it in front of a Packet Transmitter whose Length Tag is also the sink's TSB tag. Two
    channels stay aligned only if their bursts are timed.

file_format: 1
