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
-   id: lead
    label: Lead (s)
    dtype: real
    default: '0.02'
-   id: lead_in
    label: Lead-in (samples)
    dtype: int
    default: '0'
    hide: part
-   id: most_booked
    label: Most Booked (s)
    dtype: real
    default: '60'
    hide: part

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: message
    id: pdus

asserts:
- ${ hasattr(link, 'transmit') }
- ${ 0.001 <= lead <= 0.4 }
- ${ 0 <= lead_in <= 2**24 }
- ${ most_booked >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.burst_timer(${link}, lambda: getattr(self, ${radio}), ${lead}, ${lead_in}, ${most_booked})
    callbacks:
    - set_link(${link})

documentation: |-
    Gives each PDU the time at which a USRP is to send it: Lead ahead of the radio's clock, and after the burst before it. While more than Most Booked waits for the air, further PDUs are dropped and logged.

    Put it in front of a Packet Transmitter whose Length Tag is also the USRP Sink's TSB tag, and give both the same Lead-in. Two channels stay aligned only if their bursts are timed.

file_format: 1
