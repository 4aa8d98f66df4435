id: noncoherent_error_counter
label: Error Counter
category: '[Noncoherent]/Symbol Link'
flags: [python]

parameters:
-   id: title
    label: Title
    dtype: string
    default: ''
-   id: burst_bits
    label: Bits in a Burst
    dtype: int
    default: '7168'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
-   id: window
    label: Window (bursts)
    dtype: int
    default: '0'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   domain: message
    id: counts
    optional: true

asserts:
- ${ 1 <= burst_bits <= 1 << 24 }
- ${ seed >= 0 and 0 <= window <= 10000 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.error_counter(${burst_bits}, ${seed}, ${window}, ${title})
        if hasattr(self, 'top_layout'):
            self._${id}_win = self.${id}.widget()
            ${(gui_hint() % 'self._{}_win'.format(id)).replace('\n', '\n    ')}

documentation: |-
    Counts the wrong bits in what a Known Bits block sent, and the bursts that were lost. Give it the same Bits in a Burst and Seed. It needs no connection to the sender: it works the bits out from the burst's number, which the Symbol Receiver has tagged.

    In a QT GUI flowgraph it shows the bit error rate (BER) with its 95% confidence interval, the lost bursts and the mean Es/N0. The counts are of the latest Window bursts, which suits sliders, or of all if Window is 0.

    After each burst, the port counts gives a dictionary of ber, low, high, errors, trials (the bits), bursts and lost.

file_format: 1
