name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # The script installs Debian's packages. Ubuntu's chromium is a snap.
    container: rust:1.95
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
