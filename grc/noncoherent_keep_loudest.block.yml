id: noncoherent_keep_loudest
label: Keep Loudest
category: '[Noncoherent]/Instruments'
flags: [python]

parameters:
-   id: length
    label: Length
    dtype: int
    default: '512'
-   id: interval
    label: Interval
    dtype: int
    default: '300000'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 16 <= length <= 32768 }
- ${ interval >= length }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.keep_loudest(${length}, ${interval})

documentation: |-
    Of every Interval samples, passes on only the Length in a row that have the most power, not counting DC. They are repeated to fill 32768 samples, which a Frequency Sink needs for an update.

    A Frequency Sink looks at only a few samples of each update, and so misses short bursts. Join this block to one of type Complex, with Length as its FFT Size and an Interval a little longer than the time between bursts.

file_format: 1
