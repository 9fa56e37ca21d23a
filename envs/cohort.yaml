channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - duckdb==2.0.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pyreadstat==1.3.8
      - pyyaml==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - xlrd==2.0.2
