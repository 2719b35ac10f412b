format_version: '2.0'
input_files: ../../tests/cases/safety/deep-bug.smt2
properties:
  - property_file: check-sat.prp
    expected_verdict: false
options:
  language: SMT-LIB
