format_version: '2.0'
input_files: ../../tests/cases/safety/phases.smt2
properties:
  - property_file: check-sat.prp
    expected_verdict: true
options:
  language: SMT-LIB
