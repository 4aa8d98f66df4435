id: noncoherent_space_time_modem
label: Space-Time Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: 'Mdustm'
    options: ['Mdustm', 'Dustm', 'Ddustm']
    option_labels: ['Modified (immune to offset)', 'Conventional', 'Double differential']
-   id: tx_antennas
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: order
    label: Group Order
    dtype: int
    default: '4'
-   id: code
    label: Code
    dtype: raw
    default: 'None'
    hide: part
-   id: window
    label: Window
    dtype: int
    default: '2'
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'bid', 'msd1', 'msd2', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Bound intersection', 'MSD1', 'MSD2', 'Exhaustive']
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: doppler
    label: Doppler (cycles/symbol)
    dtype: real
    default: '0'
    hide: ${ 'part' if scheme == 'Mdustm' and window > 2 else 'all' }

value: >-
    ${ getattr(noncoherent, scheme)(tx_antennas, order, code,
    *([window, detector, doppler] if scheme == 'Mdustm' else [])) }

asserts:
- ${ 2 <= tx_antennas <= 8 }
- ${ 2 <= order <= 65536 }
- ${ code is None or len(code) == tx_antennas }
- ${ 2 <= window <= 16 }
- ${ scheme != 'Mdustm' or detector != 'bid' or window == 2 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.${scheme}(${tx_antennas}, ${order}, ${code}${ f', {window}, {detector}, {doppler}' if scheme == 'Mdustm' else '' })

documentation: |-
    Differential unitary space-time modulation (DUSTM), which gains diversity from several antennas with no knowledge of the channel. The transmit antennas send in turn, one sample each, and one such round is a matrix.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator, a Demodulator or a Link.

    Of the Schemes, Modified tolerates any carrier offset. Conventional is the most sensitive, but fails under an offset. Double differential tolerates an offset that is steady over three matrices.

    Group Order is the number of different symbols. Code is a list of one whole number for each transmit antenna, or None for the best known code.

    In the Modified scheme, Window is the number of matrices that are detected together. A longer one makes fewer errors, as long as the channel is steady over it; Doppler is the rate of fading to expect. The Detector GLRT, the generalised likelihood ratio test, is exact. MSD1 and MSD2 are faster multiple-symbol detectors that make more errors. Bound intersection needs a Window of 2.

file_format: 1
