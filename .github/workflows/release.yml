name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu, suffix: "" }
          - { runner: macos-14, target: aarch64-apple-darwin, suffix: "" }
          # The SAT solver does not compile with MSVC.
          - { runner: windows-2022, target: x86_64-pc-windows-gnu, suffix: .exe }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      NAME: unfold-${{ github.ref_name }}-${{ matrix.target }}
      TOOLCHAIN: 1.95-${{ matrix.target }}
      SUFFIX: ${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: |
          rustup toolchain install "$TOOLCHAIN" --profile minimal
          cargo "+$TOOLCHAIN" build --release --locked
      - name: Run the main job
        run: target/release/unfold --net full_xor --check deadlock --certify
      - name: Pack
        run: |
          mkdir "$NAME"
          cp -R "target/release/unfold$SUFFIX" "target/release/unfold-mpsat$SUFFIX" ./*.md LICENSE docs "$NAME"
          if [ "$RUNNER_OS" = Windows ]; then
            compiler=$(dirname "$(command -v g++)")
            cp "$compiler"/{libstdc++-6,libgcc_s_seh-1,libwinpthread-1}.dll "$NAME"
          fi
          tar -czf "$NAME.tar.gz" "$NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: ${{ env.NAME }}.tar.gz

  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-14, target: aarch64-apple-darwin }
          - { runner: windows-2022, target: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      # The oldest Python that the wheel is for.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: "1.95"
          target: ${{ matrix.target }}
          manylinux: "2_28"
          args: --release --out dist
      - name: Add the C++ compiler's libraries, which Windows lacks
        if: runner.os == 'Windows'
        run: |
          pip install delvewheel
          mv dist bare
          delvewheel repair --wheel-dir dist bare/*.whl
      - name: Run the main job, by the module and by the command
        run: |
          pip install dist/*.whl
          python -c "import petri_unfold as pu; assert pu.read('full_xor').check('deadlock', certify=True)"
          unfold --net full_xor --check deadlock
      - uses: PyO3/maturin-action@v1
        if: matrix.target == 'x86_64-unknown-linux-gnu'
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.target }}
          path: dist

  publish:
    needs: [build, wheel]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Publish the archives and the wheels under the tag
        run: gh release create "$GITHUB_REF_NAME" ./*.tar.gz ./*.whl --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
