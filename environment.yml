# conda env create -f environment.yml (from the checkout). A test keeps this in step with pyproject.toml.
name: hazardscope
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  # The libraries come as wheels, so that they are the same pinned builds as with make.
  - pip:
      - --constraint constraints.txt
      - affine>=3.0
      - dask>=2025.1
      - defusedxml>=0.7
      - earthpy>=1.0
      - geopandas>=1.1
      - ipykernel>=7.0
      - ipywidgets>=8.1
      - jupyterlab>=4.4
      - latex2mathml>=3.77
      - markdown-it-py>=4.0
      - matplotlib>=3.10
      - matplotlib-scalebar>=0.9
      - mdit-py-plugins>=0.5
      - nanoarrow>=0.9
      - nbconvert>=7.16
      - numba>=0.62
      - numpy>=2.2
      - pandas>=3.0
      - papermill>=2.7
      - pillow>=11.0
      - pooch>=1.9
      - psutil>=6.0
      - pydantic>=2.11
      - pyogrio>=0.11
      - pyproj>=3.7
      - pyyaml>=6.0
      - rasterio>=1.4
      - requests>=2.32
      - rich>=14.0
      - rioxarray>=0.19
      - scikit-image>=0.26
      - scikit-learn>=1.7
      - scipy>=1.16
      - shapely>=2.1
      - threadpoolctl>=3.6
      - tqdm>=4.67
      - typer>=0.20
      - xarray>=2025.1
      - --editable .
