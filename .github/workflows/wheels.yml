name: Wheels

on:
  push:
    tags: ["v*"]
  pull_request:
    paths: ["crates/**", "Cargo.*", ".github/workflows/wheels.yml"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          working-directory: crates/kc-py
          args: --release --locked --out dist ${{ matrix.os == 'macos-latest' && '--target universal2-apple-darwin' || '' }}
          manylinux: auto
      - name: Install and try the wheel
        shell: bash
        run: |
          python -m pip install crates/kc-py/dist/*.whl
          python -m doctest crates/kc-py/README.md
          kc max fixtures/days.csv --curves -k 3
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: crates/kc-py/dist

  source:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          working-directory: crates/kc-py
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: crates/kc-py/dist
