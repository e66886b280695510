format: jb-book
root: book/index
parts:
  - caption: Findings
    chapters:
      - file: book/scorecard
  - caption: Using volkit
    chapters:
      - glob: book/guide/*
  - caption: Groundwork
    chapters:
      - glob: book/garch-midas/*
  - caption: Conrad and Schienle
    chapters:
      - glob: book/conrad-schienle/*
  - caption: Hansen and Huang
    chapters:
      - glob: book/hansen-huang/*
  - caption: Borup and Jakobsen
    chapters:
      - glob: book/borup-jakobsen/*
  - caption: Djeddi
    chapters:
      - glob: book/djeddi/*
  - caption: Ahsan
    chapters:
      - glob: book/ahsan/*
  - caption: All five together
    chapters:
      - glob: book/race/*
  - caption: Look-up
    chapters:
      - file: book/notation
      - file: book/errata
        sections:
          - glob: book/errata/*
      - file: book/reference
        sections:
          - glob: book/reference/*
      - file: book/speed
      - file: book/bibliography
