channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - jsonschema==4.26.0
      - numpy==2.4.6
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pyyaml==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
