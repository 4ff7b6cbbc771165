# Tests, lints and packages kernstop in Debian containers. ./dev installs Debian's packages.
name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

defaults:
  run:
    shell: bash

env:
  DEBIAN_FRONTEND: noninteractive
  LANG: C.UTF-8

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    container:
      image: debian:12
      # The tests start and stop many processes, and something must reap them.
      options: --init
    steps:
      # Without git, the checkout would be an archive with no repository.
      - name: Install git
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git
          git config --system --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Test and lint
        run: .ci/run

  package:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        kind: [debian, python, r]
    steps:
      # The Python sdist is made from the last commit.
      - name: Install git
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git
          git config --system --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Install micromamba, which fetches the compiler and the Pythons for the wheels
        if: matrix.kind == 'python'
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - name: Build the package
        run: ./dev package ${{ matrix.kind }}
      - uses: actions/upload-artifact@v7
        with:
          name: kernstop-${{ matrix.kind }}
          path: |
            build-package/*.deb
            build-package/*.whl
            build-package/*.tar.gz
          if-no-files-found: error
