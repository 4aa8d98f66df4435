id: noncoherent_link_status
label: Link Status
category: '[Noncoherent]/Instruments'
flags: [python]

parameters:
-   id: timeout
    label: Timeout (s)
    dtype: real
    default: '2'
-   id: full_scale
    label: Full Scale
    dtype: real
    default: '0'
    hide: ${ 'none' if full_scale else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: measurements

asserts:
- ${ timeout > 0 }
- ${ full_scale >= 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.link_status(${timeout}, ${full_scale})
        if hasattr(self, 'top_layout'):
            self._${id}_win = self.${id}.widget()
            ${(gui_hint() % 'self._{}_win'.format(id)).replace('\n', '\n    ')}

documentation: |-
    A panel for a QT GUI flowgraph. It says whether the link works, and shows the counts of packets, the latest burst's SNR, offset, DC, echoes and level, and the latest payloads as text.

    Join its two inputs to the Packet Receiver's outputs of the same names. After Timeout seconds without a burst it turns red.

    Full Scale is the size of I or Q at which the radio clips: 1 for a USRP or a SoapySDR radio. With it, the panel shows the level and warns of clipping. Leave it at 0 in a simulation.

file_format: 1
