# Builds gr-csl against conda-forge's GNU Radio: see docs/install.md.
name: gr-csl
channels: [conda-forge]
dependencies:
  - python=3.12
  - gnuradio-core=3.10.12
  - cmake
  - cxx-compiler
  - eigen
  - fftw
  - gmp
  - libboost-devel
  - h5py
  - matplotlib-base
  - ninja
  - openblas
  - pkg-config
  - pybind11
  - scipy
  - tqdm
