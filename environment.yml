name: fracrepair
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numba>=0.60
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10
  - pooch>=1.8
  - scipy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - fitdecode>=0.10
      - latex2mathml>=3.77
      - wfdb>=4.3.1
      - -e .
