# Runs every check of .ci/run on each push and pull request.
name: ci

on:
  push:
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container:
      # .ci/run needs Debian and root. The version is Cargo.toml's `rust-version`.
      image: rust:1.95-bookworm
      # The sandbox's tests mount folders and make namespaces, which a plain container refuses.
      # Without --init nothing would reap the orphaned processes that they leave.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Install the linters
        run: rustup component add clippy rustfmt
      - name: Check
        run: .ci/run
