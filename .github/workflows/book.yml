name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    # Monthly: the newest dependencies, and no cache of the data, so that every address is tried.
    - cron: "17 4 3 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    env:
      VOLKIT_DATA: ${{ github.workspace }}/_build/data
      VOLKIT_NO_SKIPS: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Take the newest dependencies
        if: github.event_name == 'schedule'
        run: make pins UPGRADE=1 && git diff requirements.txt
      - uses: actions/cache@v6
        if: github.event_name != 'schedule'
        with:
          path: ${{ env.VOLKIT_DATA }}
          key: data-${{ hashFiles('data/downloads.tsv') }}
          restore-keys: data-
      - name: Fetch the data (a failure names the file and its address)
        run: make data
      - run: make lint test book test-slow wheel
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - run: .venv/bin/python -m booktools notebooks
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: notebooks

  versions:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        include:
          - { target: lowest, python: "3.11" }
          - { target: newest, python: "3.15" }
    env:
      VOLKIT_DATA: ${{ github.workspace }}/_build/data
      VOLKIT_NO_SKIPS: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last is the default, for the pinned tools.
          python-version: |
            ${{ matrix.python }}
            3.11
      - uses: actions/cache@v6
        with:
          path: ${{ env.VOLKIT_DATA }}
          key: data-${{ hashFiles('data/downloads.tsv') }}
          restore-keys: data-
      - run: make data ${{ matrix.target }}

  publish:
    if: github.event_name == 'push'
    needs: [build, versions]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
      - name: Replace the branch from which Colab opens the notebooks
        env:
          TOKEN: ${{ github.token }}
        run: |
          git init --quiet --initial-branch notebooks
          git add .
          git -c user.name="github-actions[bot]" \
            -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "Notebooks of $GITHUB_SHA"
          git push --force "https://x-access-token:$TOKEN@github.com/$GITHUB_REPOSITORY" notebooks
