<?xml version="1.0"?>
<!-- PYTHONPATH=cluster benchexec cluster/benchmark.xml
     Point the includes at your own programs. Their paths are relative to this file. -->
<benchmark tool="tool_info.its_analyze" timelimit="60 s" memlimit="4 GB" cpuCores="1">
  <rundefinition name="termination">
    <option name="--goal">termination</option>
  </rundefinition>
  <rundefinition name="complexity">
    <option name="--goal">complexity</option>
  </rundefinition>
  <tasks name="cases">
    <include>../tests/cases/nonterminating/*</include>
    <include>../tests/cases/complexity/*</include>
  </tasks>
  <columns>
    <column title="answer">answer</column>
  </columns>
</benchmark>
