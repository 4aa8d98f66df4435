# A conda package, in conda-forge's form. scripts/try-package builds and tries it.
schema_version: 1

context:
  version: "1.2.0"

package:
  name: gnuradio-noncoherent
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  skip: not linux
  script:
    - cmake -S . -B build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="${PREFIX}"
      -DCMAKE_INSTALL_LIBDIR=lib -DGR_PYTHON_DIR="${SP_DIR}" -DPYTHON_EXECUTABLE="${PYTHON}"
    - cmake --build build --parallel "${CPU_COUNT}"
    - cmake --install build

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake
    - ninja
    - pkg-config
  host:
    - fftw
    - fmt
    - gmp
    - gnuradio-core
    - isa-l
    - libboost-devel
    - libhwy
    - numpy
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    - volk
    - zlib
  run:
    - click >=8.1
    - matplotlib-base >=3.5
    - pynacl >=1.5
    - pysoundfile >=0.12
    - python
    - rich >=13
    - scipy >=1.8
  run_exports:
    - ${{ pin_subpackage("gnuradio-noncoherent", upper_bound="x.x") }}

tests:
  - python:
      imports:
        - gnuradio.noncoherent
      # The package is installed by CMake, and so has nothing for pip to check.
      pip_check: false
  - package_contents:
      files:
        - share/gnuradio/grc/blocks/noncoherent_link.block.yml
      include:
        - gnuradio/noncoherent/link.h
      lib:
        - gnuradio-noncoherent
  - script:
      - noncoherent doctor
      - noncoherent loopback --mode standard

about:
  summary: GNU Radio modems and a packet link for cheap radios
  description: |
    Modems, a packet link and an error-rate lab that work through the DC offset, the carrier offset
    and the unknown phase of direct-conversion radios, without a phase-locked loop.
  license: GPL-3.0-or-later
  license_file: LICENSE
