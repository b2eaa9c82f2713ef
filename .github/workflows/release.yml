# Builds the packages for each system, tries them there, and attaches them to a draft release.
# actionlint passes this file, but it has never been run.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    steps:
      # The scripts and the golden files must keep their line ends on Windows.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - run: cargo test --locked --test portable --test golden
      - run: packaging/build dist
      - name: Install the wheel, and run a round trip
        run: |
          python -m pip install --no-index dist/*.whl
          huff compress README.md
          huffcat README.md.huf | cmp - README.md
          python -c 'import huffpack; assert huffpack.open("README.md.huf").read(10) == b"# huffpack"'
      - if: runner.os == 'Linux'
        run: .ci/install dist
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.runner }}
          path: |
            dist
            !dist/SHA256SUMS

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: |
          sha256sum -- * > "$RUNNER_TEMP/SHA256SUMS"
          gh release create "$GITHUB_REF_NAME" --draft --title "huffpack ${GITHUB_REF_NAME#v}" \
              -- * "$RUNNER_TEMP/SHA256SUMS"
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
