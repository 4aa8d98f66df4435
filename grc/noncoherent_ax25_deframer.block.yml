id: noncoherent_ax25_deframer
label: AX.25 Deframer
category: '[Noncoherent]/DPSK'
flags: [python]

parameters:
-   id: g3ruh
    label: G3RUH Scrambler
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: repair
    label: Repair
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   label: soft
    domain: stream
    dtype: float

outputs:
-   domain: message
    id: pdus

templates:
    imports: from gnuradio import noncoherent
    make: noncoherent.ax25_deframer(${g3ruh}, ${repair})

documentation: |-
    Finds AX.25 frames in soft BPSK symbols, such as the DPSK Receiver's. Each frame that passes its check becomes a PDU as soon as it has ended, without its check bytes.

    With Repair, a frame that fails its check is tried again with its least reliable symbols changed. That gains over a decibel, but now and then such a frame is wrong, so its metadata says "repaired".

file_format: 1
