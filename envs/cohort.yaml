channels: [conda-forge]
dependencies:
  - python=3.11
  - narwhals  # For pyreadstat.
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=3.0.6
  - pyarrow=25.0.0
  - pyyaml=6.0.3
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - xlrd=2.0.2
  # conda-forge's builds of these two are too old. docs/clusters.md installs them offline.
  - pip
  - pip:
      - duckdb==2.0.1
      - pyreadstat==1.3.8
