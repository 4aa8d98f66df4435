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
    label: Carrier (Hz)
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

asserts:
- ${ order in (2, 4, 8) }
- ${ 2 <= window <= 1024 }
- ${ baud >= 1 and 2 <= samp_rate / baud <= 4000 }
- ${ abs(carrier) <= samp_rate / 2 }
- ${ padding >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.dpsk_receiver(
            noncoherent.Dpsk(${order}, ${window}, ${detector}, ${labels}),
            ${samp_rate}, ${baud}, ${carrier}, ${real}, ${padding})

documentation: |-
    Another transmitter's DPSK signal to bits, with no loops to tune. The carrier may be 200 Hz
    off and drift by 150 Hz/s, and the baud rate may be 0.5% off. No change of phase is a 0, so
    invert the bits for AX.25.

    Padding zeros follow a finite stream, to push the last frame out of an HDLC Deframer.

file_format: 1
