id: noncoherent_dpsk_receiver
label: DPSK Receiver
category: '[Noncoherent]/DPSK'
flags: [python]

parameters:
-   id: real
    label: Input
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Complex', 'Real audio']
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: '48000'
-   id: baud
    label: Baud Rate
    dtype: real
    default: '1200'
-   id: carrier
    label: Carrier Hint (Hz)
    dtype: real
    default: '1500'
-   id: order
    label: PSK Order
    dtype: int
    default: '2'
    options: ['2', '4', '8']
    option_labels: ['2-PSK', '4-PSK', '8-PSK']
-   id: window
    label: Window
    dtype: int
    default: '16'
-   id: detector
    label: Detector
    dtype: string
    default: 'msdd'
    options: ['msdd', 'feedback']
    option_labels: ['Multiple-symbol (exact)', 'Decision feedback']
-   id: labels
    label: Labels
    dtype: string
    default: 'gray'
    options: ['gray', 'natural', 'gnuradio']
    option_labels: ['Gray', 'Natural', 'As the stock modulator']
-   id: padding
    label: Padding (bits)
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: ${ 'float' if real == 'True' else 'complex' }

outputs:
-   label: bits
    domain: stream
    dtype: byte
-   label: soft
    domain: stream
    dtype: float
    optional: true
    hide: ${ order != 2 }

asserts:
- ${ order in (2, 4, 8) }
- ${ 2 <= window <= 1024 }
- ${ baud >= 1 and 2 <= samp_rate / baud <= 1e8 }
- ${ abs(carrier) <= samp_rate / 2 }
- ${ padding >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.dpsk_receiver(
            noncoherent.Dpsk(${order}, ${window}, ${detector}, ${labels}),
            ${samp_rate}, ${baud}, ${carrier}, ${real}, ${padding})

documentation: |-
    A complete receiver for differential phase-shift keying (DPSK) from another transmitter, such as a satellite. It takes complex samples or real audio, finds the carrier and the symbol timing with no loops to tune, and outputs bits, one in each byte.

    The signal may lie anywhere in the band, drift by 150 Hz/s, and have DC 30 dB above it. Of several, the one at Carrier Hint is taken. Baud Rate may be 3% off. The tags "carrier_hz" and "baud" say what was found.

    Window is the number of symbols that are detected together. 2 is conventional differential detection. A longer window makes fewer errors, as long as the channel's phase is steady over it. In 2-PSK an unchanged phase gives a 0. Padding is the number of zeros that follow a finite stream, for blocks that hold some back.

    2-PSK also has soft symbols, near 1 and -1, for the AX.25 Deframer or a deframer of gr-satellites. If you use only those, join the bits to a Null Sink.

file_format: 1
