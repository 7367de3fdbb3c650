# Runs the lab's public tests on every push. The final grade does not come from here.
name: labgrade

on:
  push:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: labgrade-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Install the lab's tools
        run: bash .labgrade/setup.sh
      - name: Run the public tests
        run: .labgrade/bin/labgrade test --format github
