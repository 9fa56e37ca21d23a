channels: [conda-forge]
dependencies:
  - python=3.11
  - numpy=2.4.6
  - pandas=3.0.6
  - pyarrow=25.0.0
  - pyyaml=6.0.3
  - scipy=1.17.1
