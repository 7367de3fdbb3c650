# Pushing a tag such as v1.0.0 drafts a release with prebuilt binaries, since students have no Rust.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          # Linked statically, these run on any Linux and fit `labgrade bundle --binary`.
          - { name: linux-x86_64, runner: ubuntu-24.04, flags: -C target-feature=+crt-static }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm, flags: -C target-feature=+crt-static }
          - { name: macos-aarch64, runner: macos-15, flags: "" }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    env:
      NAME: labgrade-${{ matrix.name }}
      FLAGS: ${{ matrix.flags }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Build
        run: |
          rustup toolchain install stable --profile minimal
          read -ra flags <<<"$FLAGS"
          cargo +stable rustc --release --locked --bin labgrade -- "${flags[@]}"
      - name: Try it
        run: |
          target/release/labgrade init "$RUNNER_TEMP/lab"
          target/release/labgrade record "$RUNNER_TEMP/lab"
          target/release/labgrade test "$RUNNER_TEMP/lab" "$RUNNER_TEMP/lab/submissions/correct"
      - name: Pack
        run: tar -czf "$NAME.tar.gz" LICENSE-* -C target/release labgrade
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ env.NAME }}
          path: ${{ env.NAME }}.tar.gz

  draft:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- *.tar.gz >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes -- *.tar.gz SHA256SUMS
