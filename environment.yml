# What the module needs from conda-forge, to be built and tested. docs/install.md shows its use.
name: gr-noncoherent
channels: [conda-forge, nodefaults]
dependencies:
  - gnuradio-core
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-soapy
  - gnuradio-uhd
  - click
  - matplotlib-base
  - pynacl
  - pysoundfile
  - rich
  - scipy
  - pandas
  # To build
  - ccache
  - cmake
  - cxx-compiler
  - doctest
  - fftw
  - fmt
  - gmp
  - isa-l
  - libboost-devel
  - libhwy
  - ninja
  - pip
  - pkg-config
  - pybind11
  - pybind11-abi
  - spdlog
  - volk
  - zlib
