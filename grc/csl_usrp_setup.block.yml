id: csl_usrp_setup
label: USRP Set-up
category: '[CSL]'
flags: [python]

parameters:
- {id: source, label: USRP Source ID, dtype: name, default: uhd_usrp_source_0}
- {id: lo_offset, label: LO Offset (Hz), dtype: real, default: '0'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: csl.grc.names_block("source", "uhd_usrp_source"),
     "USRP Source ID must be the ID of a UHD: USRP Source in this flowgraph.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: csl.usrp_setup(self.${source}, lo_offset=${lo_offset})
  callbacks:
  - set_lo_offset(${lo_offset})

documentation: |-
  Readies a UHD: USRP Source before the flowgraph starts. It has no ports.

  It sets the device's clock to Unix time once the streamer exists. The source's own Sync does that earlier, and a two-channel B210 then reads decades ahead, so set Sync to No Sync. The source's Start Time has no effect.
  It checks each motherboard's 10 MHz reference, PPS, GPS and MIMO cable, as chosen in the source. With a MIMO cable, choose it for Mb1's clock and time only.

  LO Offset: the one that the source is tuned with, as in uhd.tune_request(center, lo_offset). One that would wrap round the master clock is refused.

file_format: 1
