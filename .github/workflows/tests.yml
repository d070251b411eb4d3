name: Tests

on:
  push:
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: make lint
      - name: Install Chromium if the runner has none
        run: .venv/bin/python -m tools.chromium || .venv/bin/playwright install --with-deps chromium
      - run: make test
      - run: make test-site
      - run: make test-optional
      - run: make test-lowest
        if: matrix.python == '3.11'
