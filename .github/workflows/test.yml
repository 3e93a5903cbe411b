name: Test and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.13"]
        include:
          # Blender 4 has NumPy 1, whose default integer has 32 bits on Windows.
          - os: windows-latest
            python: "3.11"
            arguments: --bpy 4.2
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
        with:
          # The tests open files that they save with the released commits.
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install the libraries that bpy links to
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1 libegl1 libegl-mesa0 libgl1-mesa-dri
      - if: runner.os != 'Windows'
        run: make test
      - if: runner.os == 'Windows'
        run: python tools\run.py test ${{ matrix.arguments }}
      - if: runner.os == 'Linux'
        run: make build
      - if: runner.os == 'Linux'
        uses: actions/upload-artifact@v4
        with:
          name: zip
          path: dist/*.zip
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: zip
      # The zip's name holds the manifest's version, so a tag with another version fails here.
      - run: gh release create "$GITHUB_REF_NAME" "arbitrary_axis-${GITHUB_REF_NAME#v}.zip" --verify-tag --notes "See CHANGELOG.md."
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
